package dev.blkmimic.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Fio;
import dev.blkmimic.harness.Tool;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

/** What operators watch: the table, the live view and the metrics. */
class StatusTest extends ProcessTest {
    @Test
    void promtoolAcceptsTheMetricsOfADiskWithQuotesInItsName() throws IOException {
        Path image = scratch.sparseFile("disk.img", MIB);
        try (var daemon = Daemon.serve(
                scratch, image, "sim:base", "--name", "a \"b\" \\c\né", "--name", "d", "--metrics", "127.0.0.1:0")) {
            qemuIo(daemon.uri().replace("///", "///d"), "write 0 4k", "write 8k 4k", "read 0 512")
                    .succeed();
            String url = Pattern.compile("http://\\S+")
                    .matcher(daemon.process().stderr())
                    .results()
                    .findFirst()
                    .orElseThrow()
                    .group();
            Path metrics = scratch.resolve("metrics");
            try (InputStream in = URI.create(url).toURL().openStream()) {
                Files.copy(in, metrics);
            }

            Tool.of("sh", "-c", "promtool check metrics <\"$0\"", metrics).succeed();
            assertThat(Files.readString(metrics))
                    .contains("disk=\"a \\\"b\\\" \\\\c\\né\"} 1048576.0\n")
                    .contains("blkmimic_disk_bytes_total{device=\"sim:base\",disk=\"d\",op=\"write\"} 8192.0\n")
                    .contains("blkmimic_policy_figure{")
                    .containsPattern("blkmimic_disk_latency_seconds_count\\{device=\"sim:base\",disk=\"d\"} [3-9]");
            daemon.stop();
        }
    }

    @Test
    void theTableHasTotalsAndTheLiveViewOnlyWhatIsRecent() {
        try (var daemon = Daemon.serve(scratch, scratch.sparseFile("disk.img", MIB), "--iops", "900")) {
            qemuIo(daemon.uri(), "write 0 4k", "write 8k 4k", "read 0 512").succeed();
            assertThat(blkmimic("status").succeed().stdout())
                    .containsPattern("(?m)^disk.img +1 MiB +0 +1 +512 B +2 +8 KiB +[0-9.]+ [um]s .* auto")
                    .contains("up to 900 requests/s");

            try (var watch =
                    blkmimic("status", "--watch", "--interval", "200ms").start()) {
                watch.awaitStdout("Plugins");
                assertThat(watch.stdout()).containsPattern("(?m)^disk.img +1 MiB +0 +0 +0 B +0 +0 B +- +- +- ");
                Fio.verify(daemon.uri(), MIB);
                Pattern busy = Pattern.compile("(?m)^disk.img .* [1-9]\\d* +[0-9.]+ [KM]iB +[0-9.]+ [um]s");
                watch.await("a rate", () -> busy.matcher(watch.stdout()).find());
            }
        }
    }
}
