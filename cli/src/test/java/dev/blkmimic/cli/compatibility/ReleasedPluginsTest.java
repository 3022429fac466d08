package dev.blkmimic.cli.compatibility;

import static dev.blkmimic.cli.compatibility.Version.CURRENT;
import static dev.blkmimic.cli.compatibility.Version.RELEASED;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.blkmimic.harness.Blkmimic;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Fio;
import dev.blkmimic.harness.Release;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;
import dev.blkmimic.spi.Spi;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Plugin jars that were compiled against the release run unchanged. */
class ReleasedPluginsTest {
    private static final int MIB = 1 << 20;

    @AutoClose
    private final Scratch scratch = new Scratch();

    @Test
    void aPluginFromTheReleasesTemplatePassesItsTestsAndStaysLoadedAcrossTheUpgrade() {
        RELEASED.command(scratch, "plugin", "new", "old").succeed();
        maven("package", "-DskipTests").succeed();

        // Only runs the compiled tests, with the libraries that a new project gets today.
        CURRENT.command(scratch, "plugin", "new", "new").succeed();
        assertThat(maven(
                                "surefire:test",
                                "-Dblkmimic.version=" + Spi.VERSION,
                                "-Dblkmimic.lib=" + scratch.resolve("new/lib"))
                        .succeed()
                        .stdout())
                .contains("Tests run: 5, Failures: 0, Errors: 0, Skipped: 0");

        Path image = scratch.sparseFile("disk.img", 4 * MIB);
        try (var daemon = Release.serve(scratch, image)) {
            RELEASED.command(scratch, "plugin", "load", "old/target/old.jar").succeed();
            RELEASED.command(scratch, "scheduler", "old").succeed();
            daemon.stop();
        }
        try (var daemon = Daemon.serve(scratch, image)) {
            Fio.verify(daemon.uri(), 4 * MIB);
            JsonNode disk = daemon.disk();
            assertThat(disk.required("scheduler").asText()).isEqualTo("old");
            assertThat(disk.at("/learned/scheduler").has("overtakings")).isTrue();
            assertThat(disk.required("faults")).isEmpty();
        }
    }

    @Test
    void theReleasesBuiltInPluginsServeInPlaceOfTodays() throws IOException {
        Path installation =
                Files.createDirectories(scratch.resolve("installation/bin")).getParent();
        Path launcher = Files.copy(
                Blkmimic.checkout().resolve("bin/blkmimic"),
                installation.resolve("bin/blkmimic"),
                StandardCopyOption.COPY_ATTRIBUTES);
        Files.createSymbolicLink(installation.resolve("lib"), Blkmimic.home().resolve("lib"));
        Files.createSymbolicLink(installation.resolve("sdk"), Blkmimic.home().resolve("sdk"));
        Files.createSymbolicLink(installation.resolve("plugins"), Release.home().resolve("plugins"));
        List<String> devices = List.of(
                "source = 'auto.img'\nsize = '2M'",
                "source = 'classic.img'\nsize = '2M'\nscheduler = 'c-look'\nstripe = '48K'",
                "source = 'sim:ssd,size=32M'\nlayout = 'log-skip'",
                "source = 'sim:ssd,size=33M'\nlayout = 'loge'",
                "source = 'sim:ssd,size=34M'\nlayout = 'sr-array,shape=1x1x2'\nmember = ['sim:ssd,size=34M']");
        Path config = Files.write(
                scratch.resolve("host.toml"),
                devices.stream().map(device -> "[[device]]\n" + device).toList());

        try (var daemon = Daemon.start(
                scratch,
                Tool.of(launcher.toString(), "serve", "--config", config).env("XDG_STATE_HOME", scratch.folder()))) {
            for (JsonNode disk : daemon.status().required("disks")) {
                Fio.verify("nbd+unix:///" + disk.required("name").asText() + "?socket=" + daemon.socket(), 2 * MIB);
            }

            JsonNode status = daemon.status();
            assertThat(status.required("plugins"))
                    .hasSize(8)
                    .allMatch(plugin -> plugin.required("version").asText().equals(Release.VERSION));
            assertThat(status.required("disks"))
                    .hasSameSizeAs(devices)
                    .allSatisfy(disk -> assertThat(disk.required("faults")).isEmpty());
            daemon.stop();
        }
    }

    private Tool maven(String... arguments) {
        return Tool.of("mvn", "-B", List.of(arguments))
                .env("MAVEN_OPTS", "-XX:TieredStopAtLevel=1")
                .in(scratch.resolve("old"));
    }
}
