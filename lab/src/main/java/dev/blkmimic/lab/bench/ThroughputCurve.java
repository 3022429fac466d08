package dev.blkmimic.lab.bench;

import dev.blkmimic.spi.Plot;
import java.util.List;
import java.util.stream.IntStream;

/** Throughput over time, in bounded memory: whenever it has too many points, each pair becomes one. */
final class ThroughputCurve {
    private static final int MAX_POINTS = 128;

    private final long[] endNanos = new long[MAX_POINTS];
    private int points;
    private long requestsPerPoint = 16;
    private long requests;

    void add(long nowNanos) {
        if (++requests < requestsPerPoint) {
            return;
        }
        requests = 0;
        endNanos[points++] = nowNanos;
        if (points == MAX_POINTS) {
            points /= 2;
            requestsPerPoint *= 2;
            for (int i = 0; i < points; i++) {
                endNanos[i] = endNanos[2 * i + 1];
            }
        }
    }

    /** Requests a second against seconds. */
    List<Plot.Point> points() {
        return IntStream.range(0, points)
                .mapToObj(i -> new Plot.Point(
                        endNanos[i] / 1e9,
                        requestsPerPoint * 1e9 / (double) Math.max(1, endNanos[i] - (i == 0 ? 0 : endNanos[i - 1]))))
                .toList();
    }
}
