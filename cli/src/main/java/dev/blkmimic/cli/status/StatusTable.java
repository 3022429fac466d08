package dev.blkmimic.cli.status;

import com.fasterxml.jackson.databind.JsonNode;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.option.Units;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.HdrHistogram.Histogram;

/** One row for each disk: its totals, or its rates between two moments. */
final class StatusTable {
    private StatusTable() {}

    static String totals(JsonNode status) {
        List<List<String>> rows = new ArrayList<>();
        rows.add(List.of(
                "DISK",
                "SIZE",
                "CLIENTS",
                "READS",
                "READ",
                "WRITES",
                "WRITTEN",
                "P50",
                "P99",
                "MAX",
                "ERRORS",
                "SCHEDULER",
                "GAIN"));
        for (JsonNode disk : status.path("disks")) {
            List<String> traffic = new ArrayList<>();
            for (String kind : List.of("reads", "writes")) {
                traffic.add(Long.toString(count(disk, kind, "requests")));
                traffic.add(Units.formatSize(count(disk, kind, "bytes")));
            }
            rows.add(row(disk, traffic, Latencies.of(disk)));
        }
        return Text.table(rows);
    }

    static String rates(JsonNode earlier, JsonNode status) {
        double seconds =
                status.path("uptime_s").asDouble() - earlier.path("uptime_s").asDouble();
        Map<String, JsonNode> before = new HashMap<>();
        earlier.path("disks").forEach(disk -> before.put(disk.path("name").asText(), disk));
        List<List<String>> rows = new ArrayList<>();
        rows.add(List.of(
                "DISK",
                "SIZE",
                "CLIENTS",
                "READS/S",
                "READ/S",
                "WRITES/S",
                "WRITTEN/S",
                "P50",
                "P99",
                "MAX",
                "ERRORS",
                "SCHEDULER",
                "GAIN"));
        for (JsonNode disk : status.path("disks")) {
            JsonNode old = before.getOrDefault(disk.path("name").asText(), disk);
            Histogram latency = Latencies.of(disk);
            try {
                latency.subtract(Latencies.of(old));
            } catch (IllegalArgumentException e) {
                // Counts have gone down, so it is a new disk or a new daemon.
                old = disk;
                latency.reset();
            }
            List<String> traffic = new ArrayList<>();
            for (String kind : List.of("reads", "writes")) {
                traffic.add(Long.toString(rate(count(disk, kind, "requests") - count(old, kind, "requests"), seconds)));
                traffic.add(Units.formatSize(rate(count(disk, kind, "bytes") - count(old, kind, "bytes"), seconds)));
            }
            rows.add(row(disk, traffic, latency));
        }
        return Text.table(rows);
    }

    private static List<String> row(JsonNode disk, List<String> traffic, Histogram latency) {
        List<String> row = new ArrayList<>(List.of(
                disk.path("name").asText(),
                Units.formatSize(disk.path("size").asLong()),
                disk.path("clients").asText()));
        row.addAll(traffic);
        for (double percentile : new double[] {50, 99, 100}) {
            row.add(
                    latency.getTotalCount() == 0
                            ? "-"
                            : Units.formatDuration(latency.getValueAtPercentile(percentile)));
        }
        row.addAll(List.of(disk.path("errors").asText(), disk.path("scheduler").asText(), gain(disk)));
        return row;
    }

    /** What the scheduler and the shaper say that they gain: any figure whose name starts with "gain". */
    private static String gain(JsonNode disk) {
        List<String> gains = new ArrayList<>();
        disk.path("learned")
                .forEach(policy -> policy.properties().stream()
                        .filter(figure -> figure.getKey().startsWith("gain")
                                && figure.getValue().isNumber())
                        .forEach(figure -> gains.add(String.format(
                                Locale.ROOT, "%.2fx", figure.getValue().asDouble()))));
        return gains.isEmpty() ? "-" : String.join(" ", gains);
    }

    private static long rate(long count, double seconds) {
        return seconds > 0 ? Math.round(Math.max(0, count) / seconds) : 0;
    }

    private static long count(JsonNode disk, String kind, String unit) {
        return disk.path("guest").path(kind).path(unit).asLong();
    }
}
