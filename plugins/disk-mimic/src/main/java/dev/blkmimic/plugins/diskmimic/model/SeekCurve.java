package dev.blkmimic.plugins.diskmimic.model;

import dev.blkmimic.spi.Plot;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The seek time by distance, in rotations, as a piecewise linear curve with four knots an octave.
 *
 * <p>A request whose transfer started after time T shows that the seek took at most T, and more than T less one
 * rotation. Each knot fits a logistic threshold to such bounds. Its spread is the safety margin, which narrows with
 * each tight seek that succeeds, and widens with each missed rotation.
 */
final class SeekCurve {
    static final int KNOTS = 160;
    static final int STORED_BYTES = KNOTS * 3 * Float.BYTES;

    /** Stands for a short way forwards, which has the first knot to itself. */
    static final long SKIP = 0;

    /** A normal variable's standard deviation as a logistic one's scale. */
    private static final double LOGISTIC = 0.55;

    /** Within this much of the threshold, a rare longer move, such as a change of cylinder, may still miss. */
    private static final double SURPRISE_TURNS = 0.2;

    private static final int FRACTION_BITS = 21;
    private static final int NEAREST_BYTES = 16 << 10;
    private static final int FIRST_KNOT = Float.floatToRawIntBits(NEAREST_BYTES) >> FRACTION_BITS;

    /** A knot with fewer timings follows its neighbour. */
    private static final int OWN_COUNT = 8;

    /** After so many close calls without a miss, the threshold may be too careful, and creeps down to find out. */
    private static final int MAX_STREAK = 150;

    private static final double CLOSE_SPREADS = 10;
    private static final double MIN_SPREAD = 0.003;
    private static final double MAX_SPREAD = 0.15;

    private final float[] thresholds = new float[KNOTS];
    private final float[] spreads = new float[KNOTS];
    private final float[] counts = new float[KNOTS];
    private final int[] streaks = new int[KNOTS];
    private final float[] surprises = new float[KNOTS];
    private long timings;

    /** The results of {@link #locate}. */
    double threshold;

    double spread;

    private int knot;
    private float share;

    long timings() {
        return timings;
    }

    /** What stands for any other move over a distance. */
    static long move(long distanceBytes) {
        return Math.abs(distanceBytes) + NEAREST_BYTES / 4;
    }

    /**
     * The mean time to a place that comes round after {@code wait}, give or take {@code uncertainty}; NaN is anywhere.
     */
    double expectedTurns(long distanceBytes, double wait, double uncertainty) {
        locate(distanceBytes);
        if (Double.isNaN(wait)) {
            return threshold + 0.5;
        }
        double spare = Angles.fraction(wait - threshold);
        double sharpness = 1 / Math.sqrt(spread * spread + LOGISTIC * LOGISTIC * uncertainty * uncertainty);
        double missed = Math.max(
                Angles.tail(spare * sharpness), spare < SURPRISE_TURNS ? surprises[share < 0.5 ? knot : knot + 1] : 0);
        double caughtEarlier = Angles.tail((1 - spare) * sharpness);
        return threshold + spare + missed - caughtEarlier;
    }

    void locate(long distanceBytes) {
        // A float's bits rise with its logarithm.
        int bits = Float.floatToRawIntBits((float) (Math.abs(distanceBytes) + NEAREST_BYTES));
        knot = Math.min(KNOTS - 2, (bits >> FRACTION_BITS) - FIRST_KNOT);
        share = (bits & ((1 << FRACTION_BITS) - 1)) * (1f / (1 << FRACTION_BITS));
        threshold = thresholds[knot] + share * (thresholds[knot + 1] - thresholds[knot]);
        spread = spreads[knot] + share * (spreads[knot + 1] - spreads[knot]);
    }

    void learn(long distanceBytes, double turns) {
        if (timings++ == 0) {
            Arrays.fill(thresholds, (float) Math.max(0, turns - 0.5));
            Arrays.fill(spreads, (float) MAX_SPREAD);
            // A skip costs only the command's overhead, so it starts hopeful and owes its neighbours nothing.
            thresholds[0] = 0.05f;
            spreads[0] = 0.015f;
        }
        locate(distanceBytes);
        double caught = (turns - threshold) / spread;
        double missed = caught - 1 / spread;
        // Once the threshold is sharp, a time far beyond it is a stall of the host rather than a slow seek.
        double missWeight = missed > 8 ? 0.25 : 1;
        double push = missWeight * Angles.tail(-missed) - Angles.tail(caught);
        double widen = Math.min(3, missWeight * missed * Angles.tail(-missed) - caught * Angles.tail(caught));
        int nearest = share < 0.5 ? knot : knot + 1;
        if (Angles.fraction(turns - threshold) < SURPRISE_TURNS && Angles.fraction(turns - threshold) > 4 * spread) {
            surprises[nearest] += ((turns - threshold > 1 ? 1 : 0) - surprises[nearest]) / 256;
        }
        if (missed > -CLOSE_SPREADS && caught > CLOSE_SPREADS) {
            streaks[nearest] = 0;
        } else if (caught < CLOSE_SPREADS && ++streaks[nearest] > MAX_STREAK) {
            push -= 0.25 * Math.min(8, streaks[nearest] / MAX_STREAK);
        }
        adjust(knot, 1 - share, push, widen);
        adjust(knot + 1, share, push, widen);
        if (timings < 1024 || timings % 64 == 0) {
            extend();
        }
    }

    private void adjust(int at, double weight, double push, double widen) {
        counts[at] += (float) weight;
        double rate = weight * Math.max(0.08, 3 / Math.sqrt(counts[at] + 4));
        thresholds[at] = (float) Math.max(0, thresholds[at] + rate * push * spreads[at]);
        spreads[at] = (float) Math.max(MIN_SPREAD, Math.min(MAX_SPREAD, spreads[at] * Math.exp(rate * widen / 3)));
    }

    /** Gives knots that have hardly been tried values that are hopeful enough to get them tried. */
    private void extend() {
        int busiest = 1;
        for (int at = 2; at < KNOTS; at++) {
            busiest = counts[at] > counts[busiest] ? at : busiest;
        }
        for (int step = -1; step <= 1; step += 2) {
            for (int at = busiest + step; at >= 1 && at < KNOTS; at += step) {
                if (counts[at] < OWN_COUNT) {
                    thresholds[at] = thresholds[at - step]
                            + (step > 0
                                    ? Math.min(0.04f * thresholds[at - step], 0.01f)
                                    : -0.04f * thresholds[at - step]);
                    spreads[at] = spreads[at - step];
                } else if (step < 0) {
                    // A shorter way is no longer. Left higher, it would never be tried, and never corrected.
                    thresholds[at] = Math.min(thresholds[at], thresholds[at + 1] + 2 * spreads[at + 1]);
                }
            }
        }
    }

    /** Milliseconds against mebibytes. */
    List<Plot.Point> points(double periodNanos) {
        return IntStream.range(0, KNOTS)
                .filter(at -> counts[at] >= OWN_COUNT)
                .mapToObj(at -> new Plot.Point(
                        (Float.intBitsToFloat((at + FIRST_KNOT) << FRACTION_BITS) - NEAREST_BYTES) / (double) (1 << 20),
                        thresholds[at] * periodNanos / 1e6))
                .toList();
    }

    void write(ByteBuffer out) {
        for (int at = 0; at < KNOTS; at++) {
            out.putFloat(thresholds[at]).putFloat(spreads[at]).putFloat(counts[at]);
        }
    }

    void read(ByteBuffer in) {
        double total = 0;
        for (int at = 0; at < KNOTS; at++) {
            thresholds[at] = ModelRecord.size(in);
            spreads[at] = (float) Math.max(MIN_SPREAD, ModelRecord.size(in));
            counts[at] = ModelRecord.size(in);
            total += counts[at];
        }
        timings = Math.round(total);
    }
}
