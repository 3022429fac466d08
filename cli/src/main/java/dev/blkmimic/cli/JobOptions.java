package dev.blkmimic.cli;

import dev.blkmimic.backend.job.Job;
import dev.blkmimic.backend.job.JobStatus;
import dev.blkmimic.server.control.JobCommand;
import dev.blkmimic.server.control.JobCommand.Action;
import dev.blkmimic.server.status.StatusJson;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** What {@code scrub} and {@code backup} share: starting a job in the daemon, and following it. */
final class JobOptions {
    private static final long LOOK_MILLIS = 300;

    @Option(names = "--disk", paramLabel = "NAME", description = "The disk, if there are several.")
    private String disk = "";

    @Option(
            names = "--within",
            paramLabel = "TIME",
            converter = Converters.Nanos.class,
            description = "Finish in this time, even at the guests' cost.")
    private @Nullable Long withinNanos;

    @Option(names = "--detach", description = "Return at once; 'status' shows the progress.")
    private boolean detach;

    @Option(names = "--result", description = "Start nothing; follow the latest one, or show how it ended.")
    private boolean result;

    @Option(names = "--cancel", description = "End the one under way.")
    private boolean cancel;

    @Option(names = "--json", description = "Print JSON.")
    private boolean json;

    @Mixin
    private StateOption state = new StateOption();

    boolean starts() {
        return !cancel && !result;
    }

    /** Runs the command. Ctrl-C cancels a job that it has started. {@code outcome} prints a finished job and gives the exit status. */
    int run(JobCommand.Kind kind, Optional<Path> file, BiFunction<JobStatus, Boolean, Integer> outcome)
            throws IOException, InterruptedException {
        AtomicBoolean interrupted = new AtomicBoolean();
        try (Signals signals = new Signals()) {
            JobStatus job = state.daemon()
                    .job(new JobCommand(
                            kind,
                            cancel ? Action.CANCEL : result ? Action.LOOK : Action.START,
                            disk,
                            file,
                            withinNanos == null ? OptionalLong.empty() : OptionalLong.of(withinNanos)));
            if (starts()) {
                signals.onTermination(() -> interrupted.set(true));
            }
            try (Progress progress = new Progress(kind.word() + " (MiB)", job.totalBytes() >> 20)) {
                while (!detach && job.state() == Job.State.RUNNING) {
                    progress.accept(job.doneBytes() >> 20);
                    Thread.sleep(LOOK_MILLIS);
                    Action action = interrupted.get() ? Action.CANCEL : Action.LOOK;
                    job = state.daemon()
                            .job(new JobCommand(kind, action, disk, Optional.empty(), OptionalLong.empty()));
                }
            }
            int status = report(kind.word(), job, outcome);
            signals.exitWith(status);
            return status;
        }
    }

    private int report(String kind, JobStatus job, BiFunction<JobStatus, Boolean, Integer> outcome) {
        if (json) {
            System.out.println(StatusJson.pretty(job));
        }
        if (job.state() == Job.State.DONE) {
            return outcome.apply(job, json);
        } else if (job.state() == Job.State.FAILED) {
            return Main.report(new IOException("the " + kind + " failed: " + job.failure()));
        } else if (job.state() == Job.State.CANCELLED && !cancel) {
            return Main.report(new IOException("the " + kind + " was cancelled"));
        }
        if (!json) {
            System.out.println("The " + kind + " is " + job.state() + ".");
        }
        return 0;
    }
}
