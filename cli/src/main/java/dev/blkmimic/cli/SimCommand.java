package dev.blkmimic.cli;

import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.lab.sim.SimulatedDevice;
import dev.blkmimic.lab.sim.Simulations;
import dev.blkmimic.lab.trace.DriveCheck;
import dev.blkmimic.lab.trace.MeasuredRequest;
import dev.blkmimic.spi.option.SettingException;
import dev.blkmimic.spi.option.Units;
import java.io.IOException;
import java.nio.file.Path;
import java.util.Locale;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code blkmimic sim}. */
@Command(
        name = "sim",
        description = "Lists the simulated devices, shows the options of one, or checks it against a real drive.",
        footer = {"  blkmimic sim raid5", "  blkmimic sim cheetah15k5 --check cheetah15k5.trace"})
final class SimCommand implements Callable<Integer> {
    private static final int MAX_COLUMN_CHARS = 24;

    @Parameters(
            arity = "0..1",
            paramLabel = "NAME",
            description = "A profile or a TOML file, with options as after 'sim:'.")
    private @Nullable String name;

    @Option(
            names = "--check",
            paramLabel = "FILE",
            description = "Replay service times measured on a drive, in DiskSim's validation format, and compare.")
    private @Nullable Path measured;

    @Option(
            names = "--seed",
            paramLabel = "N",
            description = "Decides spindle phases and noise under --check (default: 1).")
    private long seed = 1;

    @Option(names = "--json", description = "Print JSON.")
    private boolean json;

    private final ObjectNode result = JsonNodeFactory.instance.objectNode();
    private final StringBuilder text = new StringBuilder();

    @Override
    public Integer call() throws IOException {
        String spec = name == null ? null : name.replaceFirst("(?i)^sim:", "");
        if (spec == null && measured != null) {
            throw new SettingException("--check needs a device; name one that 'blkmimic sim' lists");
        } else if (spec == null) {
            list();
        } else if (measured == null) {
            show(spec);
        } else {
            check(DriveCheck.run(spec, MeasuredRequest.readAll(measured), seed));
        }
        System.out.print(json ? result.toPrettyString() + "\n" : text);
        return 0;
    }

    private void list() {
        ArrayNode profiles = result.putArray("profiles");
        Simulations.profiles().forEach((profile, description) -> {
            profiles.addObject().put("name", profile).put("description", description);
            print("sim:%-15s %s", profile, description);
        });
        print("%nSee a device's options with 'blkmimic sim NAME'.");
    }

    private void show(String spec) {
        try (SimulatedDevice device = Simulations.open(spec, () -> 0, seed, false)) {
            result.put("name", device.identity()).put("size", device.info().sizeBytes());
            print(
                    "%s: %s%n",
                    Text.oneLine(device.identity()),
                    Units.formatSize(device.info().sizeBytes()));
        }
        ArrayNode options = result.putArray("options");
        Simulations.options(spec).forEach(option -> {
            options.addObject()
                    .put("name", option.name())
                    .put("value", option.defaultText())
                    .put("description", option.description());
            String setting = Text.oneLine(option.name() + "=" + option.defaultText());
            if (setting.length() > MAX_COLUMN_CHARS) {
                print("  %s", setting);
                setting = "";
            }
            print("  %-24s  %s", setting, option.description());
        });
    }

    private void check(DriveCheck check) {
        result.put("requests", check.requests())
                .put("measured_mean_ms", check.measuredMeanMillis())
                .put("simulated_mean_ms", check.simulatedMeanMillis())
                .put("demerit_ms", check.demeritMillis());
        print("requests        %d", check.requests());
        print("measured mean   %.3f ms", check.measuredMeanMillis());
        print("simulated mean  %.3f ms", check.simulatedMeanMillis());
        print("demerit         %.3f ms", check.demeritMillis());
    }

    @SuppressWarnings("AnnotateFormatMethod") // The annotation would be a dependency for one private method.
    private void print(String format, Object... values) {
        text.append(String.format(Locale.ROOT, format, values)).append('\n');
    }
}
