package dev.blkmimic.lab.report;

import dev.blkmimic.lab.bench.Measurement;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One figure of each result.
 *
 * @param name in JSON and CSV, on which scripts depend
 * @param heading in tables, or empty to leave it out of them
 * @param decimals how many a table shows
 * @param value the figure, or null where a result has none
 */
record Column(String name, String heading, int decimals, Function<Measurement, @Nullable Number> value) {
    private static final List<Column> FIXED = List.of(
            new Column("requests", "requests", 0, Measurement::requests),
            new Column("iops", "IOPS", 1, m -> m.perSecond(m.requests())),
            new Column("mb_per_s", "MB/s", 2, Measurement::megabytesPerSecond),
            new Column(
                    "transactions_per_s",
                    "trans/s",
                    1,
                    m -> m.transactions() == 0 ? null : m.perSecond(m.transactions())),
            new Column("mean_service_ms", "service ms", 3, Measurement::meanServiceMillis),
            new Column("mean_ms", "mean ms", 2, m -> m.latencyNanos().getMean() / 1e6),
            new Column("p50_ms", "p50 ms", 2, m -> m.latencyMillis(50)),
            new Column("p99_ms", "p99 ms", 2, m -> m.latencyMillis(99)),
            new Column("max_ms", "max ms", 2, m -> m.latencyMillis(100)),
            new Column("mean_request_kib", "KiB in", 1, m -> m.guestSizes().meanBytes() / 1024),
            new Column("device_requests", "to device", 0, m -> m.deviceSizes().total()),
            new Column(
                    "mean_device_request_kib",
                    "KiB out",
                    1,
                    m -> m.deviceSizes().meanBytes() / 1024),
            new Column("seconds", "", 3, m -> m.nanos() / 1e9),
            new Column("errors", "", 0, Measurement::errors));

    /** The columns in which any of these results has a figure. */
    static List<Column> of(List<Measurement> results) {
        Stream<Column> extra = results.stream()
                .flatMap(result -> result.extra().keySet().stream())
                .distinct()
                .map(name ->
                        new Column(name, headingOf(name), 2, m -> m.extra().get(name) instanceof Number n ? n : null));
        return Stream.concat(FIXED.stream(), extra)
                .filter(column -> results.stream().anyMatch(result -> column.value.apply(result) != null))
                .toList();
    }

    /** What people read for the JSON name of a further result. */
    static String headingOf(String name) {
        return name.replace("mb_per_s", "MB/s")
                .replace("transactions_per_s", "trans/s")
                .replace("cpu_percent", "CPU %")
                .replace('_', ' ');
    }

    /** The cells of a table, with its headings first. */
    static List<List<String>> table(List<Measurement> results) {
        List<Column> columns =
                of(results).stream().filter(column -> !column.heading.isEmpty()).toList();
        List<List<String>> rows = new ArrayList<>();
        rows.add(Stream.concat(Stream.of("scheduler"), columns.stream().map(Column::heading))
                .toList());
        for (Measurement result : results) {
            rows.add(Stream.concat(Stream.of(result.label()), columns.stream().map(c -> c.format(result)))
                    .toList());
        }
        return rows;
    }

    private String format(Measurement result) {
        Number number = value.apply(result);
        return number == null ? "" : String.format(Locale.ROOT, "%,." + decimals + "f", number.doubleValue());
    }
}
