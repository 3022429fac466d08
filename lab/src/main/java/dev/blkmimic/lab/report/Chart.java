package dev.blkmimic.lab.report;

import dev.blkmimic.spi.Plot;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.stream.Collectors;

/**
 * One chart, in the shape in which the page's script reads it.
 *
 * @param categories the names along a categorical axis, whose positions the points then give; empty for numbers
 */
public record Chart(
        String title, Style style, String xLabel, String yLabel, List<String> categories, List<Series> series) {
    /** How it is drawn. */
    public enum Style {
        BARS,
        LINES,
        LOG_X_LINES
    }

    /** One line, or one set of bars. */
    public record Series(String name, List<Plot.Point> points) {}

    /** Gathers plots of the same title into one chart each. */
    public static List<Chart> of(List<Plot> plots) {
        return plots.stream()
                .collect(Collectors.groupingBy(Plot::title, LinkedHashMap::new, Collectors.toList()))
                .values()
                .stream()
                .map(same -> new Chart(
                        same.get(0).title(),
                        Style.LINES,
                        same.get(0).xLabel(),
                        same.get(0).yLabel(),
                        List.of(),
                        same.stream()
                                .map(plot -> new Series(plot.series(), plot.points()))
                                .toList()))
                .toList();
    }
}
