package dev.blkmimic.cli;

import dev.blkmimic.spi.option.Units;
import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code blkmimic scrub}. */
@Command(
        name = "scrub",
        description =
                "Reads a live disk once, in time that its guests do not need, and lists unreadable and slow ranges. Exits with 1 if any is unreadable.",
        footer = "  blkmimic scrub --within 24h")
final class ScrubCommand implements Callable<Integer> {
    @Mixin
    private JobOptions job = new JobOptions();

    @Override
    public Integer call() throws IOException, InterruptedException {
        return job.run("scrub", Map.of(), (done, quiet) -> {
            if (!quiet) {
                for (String kind : List.of("unreadable", "slow")) {
                    done.path(kind)
                            .forEach(range -> System.out.println(
                                    kind + ": " + range.path("length") + " bytes at " + range.path("offset")));
                }
                System.out.println(
                        "Read " + Units.formatSize(done.path("total_bytes").asLong()) + ": "
                                + done.path("unreadable").size() + " unreadable and "
                                + done.path("slow").size() + " slow ranges.");
            }
            return done.path("unreadable").isEmpty() ? 0 : Main.FAILED;
        });
    }
}
