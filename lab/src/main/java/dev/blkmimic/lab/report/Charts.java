package dev.blkmimic.lab.report;

import dev.blkmimic.lab.bench.Measurement;
import dev.blkmimic.lab.bench.SizeCounts;
import dev.blkmimic.lab.report.Chart.Series;
import dev.blkmimic.lab.report.Chart.Style;
import dev.blkmimic.spi.Plot;
import dev.blkmimic.spi.option.Units;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Chooses the charts of a report. */
final class Charts {
    private static final double[] PERCENTILES = {0, 1, 2, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 98, 99, 99.9, 100};

    private static final String BACKGROUND = "background_mb_per_s";

    private Charts() {}

    static List<Chart> of(List<Measurement> all) {
        List<Chart> charts = new ArrayList<>();
        charts.add(compare(all, "Throughput", "MB/s", Measurement::megabytesPerSecond));
        if (all.stream().anyMatch(result -> result.transactions() > 0)) {
            charts.add(compare(all, "Transactions", "transactions/s", m -> m.perSecond(m.transactions())));
        }
        all.stream()
                .flatMap(result -> result.extra().entrySet().stream())
                .filter(figure -> figure.getValue() instanceof Number)
                .map(Map.Entry::getKey)
                .distinct()
                .forEach(name -> charts.add(compare(
                        all,
                        Column.headingOf(name),
                        "",
                        m -> m.extra().get(name) instanceof Number n ? n.doubleValue() : 0)));

        if (all.stream().anyMatch(result -> result.extra().containsKey(BACKGROUND))) {
            charts.add(foregroundAndBackground(all));
        }
        // A sweep's other values would only crowd the remaining charts.
        String variant = all.get(all.size() - 1).variant();
        List<Measurement> results =
                all.stream().filter(result -> result.variant().equals(variant)).toList();
        charts.add(new Chart(
                "Latency distribution",
                Style.LOG_X_LINES,
                "ms",
                "% of requests",
                List.of(),
                each(results, Charts::latencies)));
        charts.add(new Chart(
                "Learning curve",
                Style.LINES,
                "seconds, warm-up included",
                "requests/s",
                List.of(),
                each(results, Measurement::curve)));
        charts.add(sizes(results));
        charts.addAll(Chart.of(results.stream().flatMap(Charts::plots).toList()));
        return charts;
    }

    /** A bar for each engine setup or, under a sweep, a line. */
    private static Chart compare(
            List<Measurement> results, String title, String unit, ToDoubleFunction<Measurement> figure) {
        List<String> variants =
                results.stream().map(Measurement::variant).distinct().toList();
        Map<String, List<Plot.Point>> points = new LinkedHashMap<>();
        for (Measurement result : results) {
            points.computeIfAbsent(result.setup().label(), unused -> new ArrayList<>())
                    .add(new Plot.Point(variants.indexOf(result.variant()), figure.applyAsDouble(result)));
        }
        List<Series> series = points.entrySet().stream()
                .map(e -> new Series(e.getKey(), e.getValue()))
                .toList();
        return new Chart(title, variants.size() == 1 ? Style.BARS : Style.LINES, "", unit, variants, series);
    }

    /** Figure 4.1 of Popovici 2007. */
    private static Chart foregroundAndBackground(List<Measurement> results) {
        List<Plot.Point> foreground = new ArrayList<>();
        List<Plot.Point> background = new ArrayList<>();
        for (Measurement result : results) {
            background.add(new Plot.Point(
                    foreground.size(), result.extra().get(BACKGROUND) instanceof Double rate ? rate : 0));
            foreground.add(new Plot.Point(foreground.size(), result.megabytesPerSecond()));
        }
        return new Chart(
                "Foreground and background",
                Style.BARS,
                "",
                "MB/s",
                results.stream().map(Measurement::label).toList(),
                List.of(new Series("foreground", foreground), new Series("background", background)));
    }

    private static List<Plot.Point> latencies(Measurement result) {
        return Arrays.stream(PERCENTILES)
                .mapToObj(p -> new Plot.Point(result.latencyMillis(p), p))
                .toList();
    }

    private static Chart sizes(List<Measurement> results) {
        Map<String, SizeCounts> counts = new LinkedHashMap<>();
        results.forEach(result -> counts.put(result.label() + ", to the device", result.deviceSizes()));
        counts.put("from the guests", results.get(0).guestSizes());
        int[] used = IntStream.range(0, SizeCounts.CLASSES)
                .filter(sizeClass -> counts.values().stream().anyMatch(each -> each.count(sizeClass) > 0))
                .toArray();
        List<Series> series = new ArrayList<>();
        counts.forEach((name, each) -> series.add(new Series(
                name,
                IntStream.range(0, used.length)
                        .mapToObj(i -> new Plot.Point(
                                i, 100.0 * (double) each.count(used[i]) / (double) Math.max(1, each.total())))
                        .toList())));
        List<String> limits = Arrays.stream(used)
                .mapToObj(c -> Units.formatSize(SizeCounts.limitOf(c)))
                .toList();
        return new Chart(
                "Request sizes before and after merging", Style.BARS, "up to", "% of requests", limits, series);
    }

    private static Stream<Plot> plots(Measurement result) {
        return Stream.of(result.scheduler(), result.shaper(), result.model())
                .flatMap(policy -> policy.plots().stream())
                .filter(plot -> !plot.points().isEmpty())
                .map(p -> new Plot(
                        p.title() + " (" + result.label() + ")", p.xLabel(), p.yLabel(), p.series(), p.points()));
    }

    private static List<Series> each(List<Measurement> results, Function<Measurement, List<Plot.Point>> points) {
        return results.stream()
                .map(result -> new Series(result.label(), points.apply(result)))
                .toList();
    }
}
