package dev.blkmimic.plugins.diskmimic.table;

import dev.blkmimic.spi.Plot;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The mean times of probed distances in one direction, joined by straight lines. Distances are in sectors, away from
 * zero, and are added in order.
 */
public final class ProbedCurve {
    private int[] sectors = new int[0];
    private float[] nanos = new float[0];
    private int count;

    /** The farthest probed distance, or -1. */
    int frontier() {
        return count == 0 ? -1 : sectors[count - 1];
    }

    int points() {
        return count;
    }

    void append(int distance, float meanNanos) {
        TableRecord.require(distance > frontier() && Float.isFinite(meanNanos));
        if (count == sectors.length) {
            sectors = Arrays.copyOf(sectors, count + count / 2 + 16);
            nanos = Arrays.copyOf(nanos, sectors.length);
        }
        sectors[count] = distance;
        nanos[count++] = meanNanos;
    }

    /** The time at a distance, or NaN beyond the frontier. */
    double nanos(long distance) {
        if (distance > frontier() || distance < sectors[0]) {
            return Double.NaN;
        }
        int found = Arrays.binarySearch(sectors, 0, count, (int) distance);
        if (found >= 0) {
            return nanos[found];
        }
        int right = -found - 1;
        double share = (double) (distance - sectors[right - 1]) / (sectors[right] - sectors[right - 1]);
        return nanos[right - 1] + share * (nanos[right] - nanos[right - 1]);
    }

    /** The nearest points, as milliseconds against kibibytes. */
    List<Plot.Point> nearest(int points) {
        return IntStream.range(0, Math.min(count, points))
                .mapToObj(i -> new Plot.Point(sectors[i] / 2.0, nanos[i] / 1e6))
                .toList();
    }

    void write(ByteBuffer out) {
        out.putInt(count);
        for (int i = 0; i < count; i++) {
            out.putInt(sectors[i]).putFloat(nanos[i]);
        }
    }

    void read(ByteBuffer in) {
        for (int left = in.getInt(); left > 0; left--) {
            append(in.getInt(), in.getFloat());
        }
    }
}
