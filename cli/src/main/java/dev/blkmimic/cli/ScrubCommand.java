package dev.blkmimic.cli;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.backend.job.JobStatus;
import dev.blkmimic.server.control.JobCommand;
import dev.blkmimic.spi.option.Units;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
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
        return job.run(JobCommand.Kind.SCRUB, Optional.empty(), (done, quiet) -> {
            List<JobStatus.Range> unreadable = requireNonNull(done.unreadable());
            List<JobStatus.Range> slow = requireNonNull(done.slow());
            if (!quiet) {
                print("unreadable", unreadable);
                print("slow", slow);
                System.out.println("Read " + Units.formatSize(done.totalBytes()) + ": " + unreadable.size()
                        + " unreadable and " + slow.size() + " slow ranges.");
            }
            return unreadable.isEmpty() ? 0 : Main.FAILED;
        });
    }

    private static void print(String kind, List<JobStatus.Range> ranges) {
        ranges.forEach(range -> System.out.println(kind + ": " + range.length() + " bytes at " + range.offset()));
    }
}
