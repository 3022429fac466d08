package dev.blkmimic.spi;

import java.util.List;

/**
 * One line of a chart, for reports. Lines with the same title share a chart.
 *
 * @param title what the chart shows
 * @param xLabel the horizontal quantity, with its unit
 * @param yLabel the vertical quantity, with its unit
 * @param series what this line stands for
 * @param points its points, from left to right
 */
public record Plot(String title, String xLabel, String yLabel, String series, List<Point> points) {
    /** The most points in a line. Further ones are dropped. */
    public static final int MAX_POINTS = 4096;

    /**
     * One point.
     *
     * @param x its horizontal value
     * @param y its vertical value
     */
    public record Point(double x, double y) {}

    /** Copies the points that can be drawn. */
    public Plot {
        points = points.stream()
                .filter(p -> Double.isFinite(p.x) && Double.isFinite(p.y))
                .limit(MAX_POINTS)
                .toList();
    }
}
