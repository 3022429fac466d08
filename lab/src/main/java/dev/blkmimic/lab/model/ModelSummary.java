package dev.blkmimic.lab.model;

import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.policy.Policies;
import dev.blkmimic.backend.policy.PolicyStatus;
import dev.blkmimic.backend.state.FolderStore;
import dev.blkmimic.backend.state.KnownDevice;
import dev.blkmimic.spi.Plot;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/**
 * What has been learned of one device.
 *
 * @param device whose it is
 * @param model the angle model's figures
 * @param table those of smtf's table
 */
public record ModelSummary(KnownDevice device, PolicyStatus model, PolicyStatus table) {
    /** Reads what a state folder holds, and changes nothing in it but a damaged record's name. */
    public static List<ModelSummary> in(Path stateFolder, Extensions extensions) throws IOException {
        List<ModelSummary> summaries = new ArrayList<>();
        for (KnownDevice device : KnownDevice.in(stateFolder)) {
            try (FolderStore store = new FolderStore(stateFolder, device.identity())) {
                Policies policies =
                        new AbsentDevice(device).engine(extensions, store).policies();
                policies.deviceModel();
                policies.useScheduler(Spec.parse("smtf"));
                summaries.add(new ModelSummary(device, policies.model(), policies.scheduler()));
            }
        }
        return summaries;
    }

    /** Everything, by JSON name. Counts that only a running scheduler has are left out. */
    public Map<String, Object> figures() {
        Map<String, Object> figures = new LinkedHashMap<>();
        figures.put("device", device.identity());
        figures.put("size", device.sizeBytes());
        figures.putAll(model.figures());
        table.figures().forEach((name, value) -> figures.put(name.startsWith("timed") ? "table_" + name : name, value));
        figures.keySet()
                .removeAll(Set.of(
                        "probes", "decisions", "overruled_decisions", "on_time_percent", "missed_rotations_percent"));
        return figures;
    }

    /** The lines to draw, with the device in their titles. */
    public Stream<Plot> plots() {
        return Stream.concat(model.plots().stream(), table.plots().stream())
                .filter(plot -> !plot.points().isEmpty())
                .map(p -> new Plot(
                        p.title() + " (" + device.identity() + ")", p.xLabel(), p.yLabel(), p.series(), p.points()));
    }
}
