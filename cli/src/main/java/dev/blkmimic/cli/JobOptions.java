package dev.blkmimic.cli;

import com.fasterxml.jackson.databind.JsonNode;
import dev.blkmimic.cli.control.ControlClient;
import java.io.IOException;
import java.util.HashMap;
import java.util.Map;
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
    int run(String kind, Map<String, String> arguments, BiFunction<JsonNode, Boolean, Integer> outcome)
            throws IOException, InterruptedException {
        Map<String, String> first = new HashMap<>(arguments);
        if (withinNanos != null) {
            first.put("within_nanos", withinNanos.toString());
        }
        AtomicBoolean interrupted = new AtomicBoolean();
        try (Signals signals = new Signals()) {
            JsonNode job = ask(kind, cancel ? "cancel" : result ? "look" : "start", first);
            if (starts()) {
                signals.onTermination(() -> interrupted.set(true));
            }
            try (Progress progress =
                    new Progress(kind + " (MiB)", job.path("total_bytes").asLong() >> 20)) {
                while (!detach && job.path("state").asText().equals("running")) {
                    progress.accept(job.path("done_bytes").asLong() >> 20);
                    Thread.sleep(LOOK_MILLIS);
                    job = ask(kind, interrupted.get() ? "cancel" : "look", Map.of());
                }
            }
            int status = report(kind, job, outcome);
            signals.exitWith(status);
            return status;
        }
    }

    private int report(String kind, JsonNode job, BiFunction<JsonNode, Boolean, Integer> outcome) {
        if (json) {
            System.out.println(job.toPrettyString());
        }
        String how = job.path("state").asText();
        if (how.equals("done")) {
            return outcome.apply(job, json);
        }
        if (how.equals("failed") || (how.equals("cancelled") && !cancel)) {
            return Main.report(new IOException("the " + kind
                    + (how.equals("failed") ? " failed: " + job.path("failure").asText() : " was cancelled")));
        }
        if (!json) {
            System.out.println("The " + kind + " is " + how + ".");
        }
        return 0;
    }

    private JsonNode ask(String kind, String action, Map<String, String> more) throws IOException {
        Map<String, String> arguments = new HashMap<>(more);
        arguments.put("disk", disk);
        arguments.put("action", action);
        return ControlClient.ask(state.folder(), kind, arguments);
    }
}
