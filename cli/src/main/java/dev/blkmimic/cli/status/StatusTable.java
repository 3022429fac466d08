package dev.blkmimic.cli.status;

import dev.blkmimic.backend.text.Text;
import dev.blkmimic.server.status.DiskStatus;
import dev.blkmimic.server.status.Latencies;
import dev.blkmimic.server.status.ServerStatus;
import dev.blkmimic.server.status.TrafficStatus;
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

    static String totals(ServerStatus status) {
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
        for (DiskStatus disk : status.disks()) {
            List<String> traffic = new ArrayList<>();
            for (TrafficStatus.Count count :
                    List.of(disk.guest().reads(), disk.guest().writes())) {
                traffic.add(Long.toString(count.requests()));
                traffic.add(Units.formatSize(count.bytes()));
            }
            rows.add(row(disk, traffic, Latencies.of(disk)));
        }
        return Text.table(rows);
    }

    static String rates(ServerStatus earlier, ServerStatus status) {
        double seconds = status.uptimeSeconds() - earlier.uptimeSeconds();
        Map<String, DiskStatus> before = new HashMap<>();
        earlier.disks().forEach(disk -> before.put(disk.name(), disk));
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
        for (DiskStatus disk : status.disks()) {
            DiskStatus old = before.getOrDefault(disk.name(), disk);
            Histogram latency = Latencies.of(disk);
            try {
                latency.subtract(Latencies.of(old));
            } catch (IllegalArgumentException e) {
                // Counts have gone down, so it is a new disk or a new daemon.
                old = disk;
                latency.reset();
            }
            List<String> traffic =
                    new ArrayList<>(rates(old.guest().reads(), disk.guest().reads(), seconds));
            traffic.addAll(rates(old.guest().writes(), disk.guest().writes(), seconds));
            rows.add(row(disk, traffic, latency));
        }
        return Text.table(rows);
    }

    private static List<String> row(DiskStatus disk, List<String> traffic, Histogram latency) {
        List<String> row =
                new ArrayList<>(List.of(disk.name(), Units.formatSize(disk.size()), Integer.toString(disk.clients())));
        row.addAll(traffic);
        for (double percentile : new double[] {50, 99, 100}) {
            row.add(
                    latency.getTotalCount() == 0
                            ? "-"
                            : Units.formatDuration(latency.getValueAtPercentile(percentile)));
        }
        row.addAll(List.of(Long.toString(disk.errors()), disk.onDevice().scheduler(), gain(disk)));
        return row;
    }

    /** What the scheduler and the shaper say that they gain: any figure whose name starts with "gain". */
    private static String gain(DiskStatus disk) {
        List<String> gains = new ArrayList<>();
        disk.onDevice()
                .learned()
                .values()
                .forEach(figures -> figures.forEach((name, value) -> {
                    if (name.startsWith("gain") && value instanceof Number number) {
                        gains.add(String.format(Locale.ROOT, "%.2fx", number.doubleValue()));
                    }
                }));
        return gains.isEmpty() ? "-" : String.join(" ", gains);
    }

    private static List<String> rates(TrafficStatus.Count earlier, TrafficStatus.Count now, double seconds) {
        return List.of(
                Long.toString(rate(now.requests() - earlier.requests(), seconds)),
                Units.formatSize(rate(now.bytes() - earlier.bytes(), seconds)));
    }

    private static long rate(long count, double seconds) {
        return seconds > 0 ? Math.round(Math.max(0, count) / seconds) : 0;
    }
}
