package dev.blkmimic.cli;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.blkmimic.backend.engine.PolicySources;
import dev.blkmimic.backend.plugin.PluginHost;
import dev.blkmimic.backend.state.FolderStore;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.lab.bench.BenchTarget;
import dev.blkmimic.lab.model.ModelScore;
import dev.blkmimic.lab.model.ModelSummary;
import dev.blkmimic.lab.model.OfflineProbing;
import dev.blkmimic.lab.report.Chart;
import dev.blkmimic.lab.report.Page;
import dev.blkmimic.lab.trace.MeasuredRequest;
import dev.blkmimic.spi.Clock;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code blkmimic model}. */
@Command(
        name = "model",
        description = "Probes a device, shows what has been learned, or scores the model on a measured drive.",
        subcommands = {ModelCommand.Probe.class, ModelCommand.Show.class, ModelCommand.Check.class},
        footer = "  blkmimic model probe /dev/sdb --reach 64M")
final class ModelCommand {
    private ModelCommand() {}

    private static void printJson(Object value) throws IOException {
        System.out.println(new ObjectMapper().writerWithDefaultPrettyPrinter().writeValueAsString(value));
    }

    private static List<List<String>> rows(Map<String, Object> figures) {
        return figures.entrySet().stream()
                .map(figure -> List.of(
                        figure.getKey().replace('_', ' '),
                        figure.getValue() instanceof Double number
                                ? String.format(Locale.ROOT, "%.3f", number)
                                : Text.oneLine(figure.getValue().toString())))
                .toList();
    }

    private static void print(Map<String, Object> figures, boolean json) throws IOException {
        if (json) {
            printJson(figures);
        } else {
            rows(figures).forEach(row -> System.out.printf("%-28s %s%n", row.get(0), row.get(1)));
        }
    }

    @Command(
            name = "probe",
            description =
                    "Times distances for smtf, by reading only. Stop it at any time: it goes on where it left off.",
            footer = "  blkmimic model probe sim:base --state learned")
    static final class Probe implements Callable<Integer> {
        @Parameters(paramLabel = "DEVICE", description = "sim:NAME, a file, a block device or an NBD URI.")
        private String device = "";

        @Option(
                names = "--reach",
                paramLabel = "SIZE",
                converter = Converters.Size.class,
                description = "The farthest distance to time, each way (default: 512M).")
        private long reachBytes = 512 << 20;

        @Option(
                names = "--time",
                paramLabel = "TIME",
                converter = Converters.Nanos.class,
                description = "Stop after this long, by the device's clock.")
        private long nanos = Clock.NEVER;

        @Option(names = "--json", description = "Print JSON.")
        private boolean json;

        @Mixin
        private PluginsOption plugins = new PluginsOption();

        @Mixin
        private StateOption state = new StateOption();

        @Override
        public Integer call() throws IOException {
            AtomicBoolean stopped = new AtomicBoolean();
            try (PluginHost host = plugins.load();
                    Signals signals = new Signals()) {
                signals.onTermination(() -> stopped.set(true));
                double percent = probe(host, stopped);
                print(Map.of("probed_percent", percent), json);
                signals.exitWith(0);
                return 0;
            }
        }

        private double probe(PluginHost host, AtomicBoolean stopped) throws IOException {
            try (BenchTarget target = LabDevices.target(device, false, 1, host.extensions());
                    FolderStore store = new FolderStore(
                            state.folder().path(), target.device().identity());
                    Progress progress = new Progress("probing", 1000)) {
                long startNanos = target.clock().nanos();
                return OfflineProbing.run(
                        target,
                        new PolicySources(host.extensions(), store, 1),
                        reachBytes,
                        () -> stopped.get() || target.clock().nanos() - startNanos >= nanos,
                        percent -> progress.accept(Math.round(10 * percent)));
            }
        }
    }

    @Command(
            name = "show",
            description = "Summarises and plots the stored models.",
            footer = "  blkmimic model show --report model.html")
    static final class Show implements Callable<Integer> {
        @Option(names = "--json", description = "Print JSON.")
        private boolean json;

        @Option(names = "--report", paramLabel = "FILE.html", description = "Also write a page with charts.")
        private @Nullable Path page;

        @Mixin
        private PluginsOption plugins = new PluginsOption();

        @Mixin
        private StateOption state = new StateOption();

        @Override
        public Integer call() throws IOException {
            if (page != null) {
                ReportOptions.checkPage(page);
            }
            List<ModelSummary> models;
            try (PluginHost host = plugins.load()) {
                models = ModelSummary.in(state.folder().path(), host.extensions());
            }
            if (models.isEmpty()) {
                throw new IOException(state.folder().path()
                        + " holds no model; serve a device or run 'blkmimic model probe' with that --state");
            }
            List<List<String>> table = new ArrayList<>(List.of(List.of("figure", "value")));
            models.forEach(model -> table.addAll(rows(model.figures())));
            if (json) {
                printJson(Map.of(
                        "models", models.stream().map(ModelSummary::figures).toList()));
            } else {
                for (ModelSummary model : models) {
                    print(model.figures(), false);
                    System.out.println();
                }
            }
            if (page != null) {
                Files.writeString(
                        page,
                        Page.of(
                                "blkmimic model",
                                List.of(),
                                table,
                                Chart.of(models.stream()
                                        .flatMap(ModelSummary::plots)
                                        .toList())));
            }
            return 0;
        }
    }

    @Command(
            name = "check",
            description = "Trains the serving model on the first 70%% of a measured trace, and scores it on the rest.",
            footer = "  blkmimic model check cheetah15k5.trace")
    static final class Check implements Callable<Integer> {
        @Parameters(paramLabel = "FILE", description = "A trace with service times, in DiskSim's validation format.")
        private Path file = Path.of("");

        @Option(names = "--json", description = "Print JSON.")
        private boolean json;

        @Mixin
        private PluginsOption plugins = new PluginsOption();

        @Override
        public Integer call() throws IOException {
            try (PluginHost host = plugins.load()) {
                ModelScore score = ModelScore.of(MeasuredRequest.readAll(file), host.extensions());
                Map<String, Object> figures = new LinkedHashMap<>();
                figures.put("trained_requests", score.trained());
                figures.put("scored_requests", score.scored());
                figures.put("mean_abs_error_ms", score.meanAbsErrorMillis());
                figures.put("demerit_ms", score.demeritMillis());
                print(figures, json);
                return 0;
            }
        }
    }
}
