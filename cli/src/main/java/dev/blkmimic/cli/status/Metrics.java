package dev.blkmimic.cli.status;

import com.fasterxml.jackson.databind.JsonNode;
import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.CounterSnapshot.CounterDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot.GaugeDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot.HistogramDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;
import org.HdrHistogram.Histogram;

/** One status, as Prometheus metrics. Dashboards depend on their names. */
final class Metrics {
    private static final double[] BOUNDS_SECONDS = {
        25e-6, 1e-4, 25e-5, 1e-3, 25e-4, 5e-3, 0.01, 0.025, 0.05, 0.1, 0.25, 1, 5, 30, Double.POSITIVE_INFINITY
    };
    private static final Map<String, String> OPERATIONS =
            Map.of("reads", "read", "writes", "write", "flushes", "flush", "trims", "trim", "zeroings", "zero");

    private final Map<String, CounterSnapshot.Builder> counters = new TreeMap<>();
    private final Map<String, GaugeSnapshot.Builder> gauges = new TreeMap<>();
    private final HistogramSnapshot.Builder latencies = HistogramSnapshot.builder()
            .name("blkmimic_disk_latency_seconds")
            .help("Time from the ring to the answer, for requests that succeeded.");

    private Metrics() {}

    static MetricSnapshots of(JsonNode status) {
        Metrics metrics = new Metrics();
        metrics.gauge(
                "uptime_seconds",
                "Time since the daemon started.",
                Labels.EMPTY,
                status.path("uptime_s").asDouble());
        Map<Integer, String> devices = new HashMap<>();
        for (JsonNode disk : status.path("disks")) {
            int number = disk.path("device_number").asInt();
            if (!devices.containsKey(number)) {
                String source = disk.path("device").asText();
                devices.put(number, devices.containsValue(source) ? source + "#" + number : source);
                metrics.device(disk, Labels.of("device", devices.get(number)));
            }
            metrics.disk(disk, Labels.of("disk", disk.path("name").asText(), "device", devices.get(number)));
        }
        MetricSnapshots.Builder all = MetricSnapshots.builder().metricSnapshot(metrics.latencies.build());
        metrics.counters.values().forEach(each -> all.metricSnapshot(each.build()));
        metrics.gauges.values().forEach(each -> all.metricSnapshot(each.build()));
        return all.build();
    }

    private void disk(JsonNode disk, Labels labels) {
        traffic("disk", "that guests were answered", disk.path("guest"), labels);
        counter(
                "disk_errors",
                "Requests that failed.",
                labels,
                disk.path("errors").asDouble());
        gauge("disk_size_bytes", "The disk's size.", labels, disk.path("size").asDouble());
        gauge(
                "disk_clients",
                "Guests and connections that are attached.",
                labels,
                disk.path("clients").asDouble());
        gauge(
                "disk_in_flight",
                "Requests taken and not answered.",
                labels,
                disk.path("in_flight").asDouble());
        Histogram histogram = Latencies.of(disk);
        long[] counts = new long[BOUNDS_SECONDS.length];
        histogram.recordedValues().forEach(step -> {
            int found = Arrays.binarySearch(BOUNDS_SECONDS, step.getValueIteratedTo() / 1e9);
            counts[found < 0 ? -found - 1 : found] += step.getCountAtValueIteratedTo();
        });
        latencies.dataPoint(HistogramDataPointSnapshot.builder()
                .labels(labels)
                .classicHistogramBuckets(ClassicHistogramBuckets.of(BOUNDS_SECONDS, counts))
                .sum(histogram.getMean() * histogram.getTotalCount() / 1e9)
                .build());
    }

    private void device(JsonNode disk, Labels labels) {
        traffic("device", "that the storage finished, after joining and cutting", disk.path("storage"), labels);
        counter(
                "device_busy_seconds",
                "Time during which the storage had a request.",
                labels,
                disk.path("device_busy_s").asDouble());
        counter(
                "device_full_refusals",
                "Requests that the storage refused for want of room.",
                labels,
                disk.path("full_refusals").asDouble());
        gauge(
                "device_full",
                "Whether the storage is full.",
                labels,
                disk.path("full").asBoolean() ? 1 : 0);
        gauge(
                "device_faults",
                "Faults that status shows.",
                labels,
                disk.path("faults").size());
        gauge(
                "device_stripe_bytes",
                "The stripe that writes are aligned to, or 0.",
                labels,
                disk.at("/stripe/size").asDouble());
        gauge(
                "device_policies",
                "Names the policies in service.",
                labels.add("scheduler", disk.path("scheduler").asText())
                        .add("shaper", disk.path("shaper").asText()),
                1);
        disk.path("learned")
                .properties()
                .forEach(role -> role.getValue().properties().stream()
                        .filter(figure -> figure.getValue().isNumber())
                        .forEach(figure -> gauge(
                                "policy_figure",
                                "A number that a plugin publishes, in the unit that its name ends with.",
                                labels.add("role", role.getKey()).add("figure", figure.getKey()),
                                figure.getValue().asDouble())));
    }

    private void traffic(String subject, String help, JsonNode traffic, Labels labels) {
        OPERATIONS.forEach((field, operation) -> {
            Labels own = labels.add("op", operation);
            counter(
                    subject + "_requests",
                    "Requests " + help + ".",
                    own,
                    traffic.path(field).path("requests").asDouble());
            if (traffic.path(field).has("bytes")) {
                counter(
                        subject + "_bytes",
                        "Bytes in the requests " + help + ".",
                        own,
                        traffic.path(field).path("bytes").asDouble());
            }
        });
    }

    private void counter(String name, String help, Labels labels, double value) {
        counters.computeIfAbsent(
                        name,
                        unused -> CounterSnapshot.builder()
                                .name("blkmimic_" + name)
                                .help(help))
                .dataPoint(CounterDataPointSnapshot.builder()
                        .labels(labels)
                        .value(value)
                        .build());
    }

    private void gauge(String name, String help, Labels labels, double value) {
        gauges.computeIfAbsent(
                        name,
                        unused ->
                                GaugeSnapshot.builder().name("blkmimic_" + name).help(help))
                .dataPoint(GaugeDataPointSnapshot.builder()
                        .labels(labels)
                        .value(value)
                        .build());
    }
}
