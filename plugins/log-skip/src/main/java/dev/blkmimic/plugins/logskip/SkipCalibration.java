package dev.blkmimic.plugins.logskip;

import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.layout.LayoutContext;
import java.io.IOException;
import java.util.Arrays;
import java.util.Comparator;
import java.util.Optional;
import java.util.stream.IntStream;

/** Measures a {@link MiniMimic} with some six hundred writes to an empty log. */
final class SkipCalibration {
    private static final long MIN_PERIOD_NANOS = 2_000_000;
    private static final long MAX_PERIOD_NANOS = 50_000_000;
    private static final int BLOCK = LogGeometry.BLOCK_BYTES;

    private static final double MIN_STEP_TURNS = 0.14;
    private static final int FEW = 7;
    private static final int MANY = 40;

    /** A busy host can spoil a measurement. */
    private static final int ATTEMPTS = 3;

    private final LayoutContext context;
    private final LogGeometry geometry;
    private final Memory zeroes;

    SkipCalibration(LayoutContext context, LogGeometry geometry, Memory zeroes) {
        this.context = context;
        this.geometry = geometry;
        this.zeroes = zeroes;
    }

    /** Finds nothing on a device that does not rotate. */
    Optional<MiniMimic> probe() throws IOException {
        double knownPeriod = 0;
        double knownTurnBytes = 0;
        for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
            double period = period();
            double turnBytes = period == 0 ? 0 : turnBytes(period);
            if (turnBytes > 0) {
                TrackSurvey.Pairs pairs =
                        (first, distance) -> intervals(first, distance, geometry.sectorBytes(), 1)[0] / period;
                Optional<TrackGeometry> tracks = new TrackSurvey(pairs, geometry, turnBytes).run();
                if (tracks.isPresent()) {
                    return Optional.of(withLeads(period, tracks.get().bytes(), tracks));
                }
                knownPeriod = period;
                knownTurnBytes = turnBytes;
            }
        }
        return knownPeriod == 0
                ? Optional.empty()
                : Optional.of(withLeads(knownPeriod, knownTurnBytes, Optional.empty()));
    }

    private MiniMimic withLeads(double period, double turnBytes, Optional<TrackGeometry> tracks) throws IOException {
        MiniMimic bare = new MiniMimic(period, turnBytes, Optional.empty(), sizeClass -> 0);
        int[] leads = new int[MiniMimic.SIZES.size()];
        for (int i = leads.length - 1; i >= 0; i--) {
            leads[i] = lead(bare, Math.min(MiniMimic.SIZES.get(i), geometry.maxRequestBytes()), 0);
        }
        if (tracks.isPresent()) {
            TrackGeometry found = tracks.get();
            double spare = (double) (leads[0] - lead(bare, MiniMimic.SIZES.get(0), found.bytes())) / LeadTuner.STEPS;
            tracks = Optional.of(new TrackGeometry(
                    found.firstEnd(),
                    found.bytes(),
                    found.skewTurns(),
                    Math.max(0, Math.min(found.skewTurns(), spare))));
        }
        return new MiniMimic(period, turnBytes, tracks, sizeClass -> leads[Math.min(sizeClass, leads.length - 1)]);
    }

    /** One block, written again and again, completes once a turn. */
    private double period() throws IOException {
        long[] first = intervals(0, 0, BLOCK, 5);
        if (median(first) < MIN_PERIOD_NANOS || median(first) > MAX_PERIOD_NANOS) {
            return 0;
        }
        long[] intervals = intervals(0, 0, BLOCK, 40);
        double total = (double) Arrays.stream(intervals).sum();
        return total / Math.max(1, Math.rint(total / robustMean(intervals)));
    }

    /** A step backwards completes a turn later, less the angle of the step. */
    private double turnBytes(double period) throws IOException {
        for (int step = BLOCK; (long) step * FEW + BLOCK <= geometry.logBytes(); step *= 2) {
            double turns = angle(step, FEW, period);
            // Noise must not pass for an angle, so one that is large enough is measured again, and better.
            if (turns > MIN_STEP_TURNS) {
                turns = angle(step, Math.min(MANY, (geometry.logBytes() - BLOCK) / step), period);
            }
            if (turns > MIN_STEP_TURNS) {
                return turns < 0.5 ? step / turns : 0;
            }
        }
        return 0;
    }

    private double angle(int step, int count, double period) throws IOException {
        return 1 - robustMean(intervals(step * count, -step, BLOCK, count)) / period;
    }

    /** The least lead at which few writes miss, by bisection, and one step more. Each also jumps {@code jumpBytes}. */
    private int lead(MiniMimic bare, int bytes, int jumpBytes) throws IOException {
        int bad = 0;
        int good = LeadTuner.MAX;
        while (good - bad > 1) {
            int steps = (bad + good) / 2;
            long stride = (bytes + jumpBytes + bare.skipBytes(steps, 0) + geometry.sectorBytes() - 1)
                    & -geometry.sectorBytes();
            int count = (int) Math.min(9, (geometry.logBytes() - bytes) / stride);
            long misses = Arrays.stream(intervals(0, (int) stride, bytes, count))
                    .filter(nanos -> bare.isMiss(steps, bytes, nanos))
                    .count();
            if (misses * 2 < count) {
                good = steps;
            } else {
                bad = steps;
            }
        }
        return good + 1;
    }

    /** Writes at even strides, one after another, and returns the times between the completions. */
    private long[] intervals(int start, int stride, int bytes, int count) throws IOException {
        long[] intervals = new long[count];
        long lastNanos = 0;
        for (int i = 0; i <= count; i++) {
            long offset = geometry.logOffset() + start + (long) i * stride;
            context.await(done -> geometry.log().write(offset, zeroes, 0, bytes, true, done));
            long nowNanos = context.clock().nanos();
            if (i > 0) {
                intervals[i - 1] = nowNanos - lastNanos;
            }
            lastNanos = nowNanos;
        }
        return intervals;
    }

    /** The mean of the half that lies closest together, which leaves out changes of track and stalls of the host. */
    private static double robustMean(long[] values) {
        long[] sorted = Arrays.stream(values).sorted().toArray();
        int kept = (sorted.length + 1) / 2;
        int first = IntStream.rangeClosed(0, sorted.length - kept)
                .boxed()
                .min(Comparator.comparingLong(i -> sorted[i + kept - 1] - sorted[i]))
                .orElse(0);
        return Arrays.stream(sorted, first, first + kept).average().orElse(0);
    }

    private static long median(long[] values) {
        return Arrays.stream(values).sorted().toArray()[values.length / 2];
    }
}
