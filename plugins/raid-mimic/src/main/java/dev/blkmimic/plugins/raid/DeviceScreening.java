package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.shape.Stripe;
import dev.blkmimic.spi.shape.WriteRun;
import java.util.Arrays;

/**
 * Classifies a device from a few dozen short writes, to decide how much exploration it is worth. The result never
 * decides what the stripe is.
 *
 * <p>A lone disk takes a turn for a write that comes straight after its neighbour, and sometimes next to no time for
 * one that comes at a random moment. An array that must read first is hardly ever that quick.
 */
final class DeviceScreening implements Experiment {
    /** A write that takes less has read nothing first. */
    private static final long CACHED_NANOS = 100_000;

    /** A write that takes less has waited for no platter. */
    private static final long FLASH_NANOS = 1_000_000;

    private static final double QUICK_SHARE = 0.35;
    private static final double FREE_CUT_SHARE = 0.1;
    private static final int MEDIAN_TRIALS = 5;

    /** Wald's test of whether 14 in a hundred paused writes are quick, as on a mirror, or 3. */
    private static final double QUICK_SCORE = Math.log(0.14 / 0.03);

    private static final double SLOW_SCORE = Math.log(0.86 / 0.97);
    private static final double SINGLE_DISK_THRESHOLD = 5;
    private static final double SLOW_THRESHOLD = -5;

    private static final int MAX_PAUSED_TRIALS = 64;

    /** A lone disk has nearly always shown itself by now. */
    private static final int PATIENT_TRIALS = 24;

    private static final long PAGE_BYTES = StripeCandidates.MIN_CHUNK_BYTES;

    /** A prime number of pages, so that the pieces fall all over any stripe. */
    private static final Stripe GRID = new Stripe(17 * PAGE_BYTES, 0);

    /** What the writes suggest. */
    enum Verdict {
        UNDECIDED,
        /** A cache answers, and hides whatever is behind it. */
        CACHED,
        /** One disk, or flash, although an array may look the same. */
        SINGLE_DISK,
        /** Every short write is slow, as if it read first. */
        SLOW
    }

    private final long[] times = new long[MEDIAN_TRIALS];
    private WriteTrial.Start start = WriteTrial.Start.AFTER;
    private Verdict verdict = Verdict.UNDECIDED;
    private int trials;
    private long afterNanos;
    private double singleDiskScore;
    private boolean disturbed;

    Verdict verdict() {
        return verdict;
    }

    /** Whether the device behaves like an array, as far as can be told yet. */
    boolean slow() {
        return verdict == Verdict.SLOW || (verdict == Verdict.UNDECIDED && trials >= PATIENT_TRIALS);
    }

    /** Notes that something other than a trial used the device. Then no write is quick, even on a lone disk. */
    void disturb() {
        disturbed = true;
    }

    @Override
    public WriteTrial trial(WriteRun run, long reachBytes) {
        return new WriteTrial(GRID, PAGE_BYTES, start, false);
    }

    @Override
    public void observe(long offset, long nanos) {
        times[trials++ % MEDIAN_TRIALS] = nanos;
        if (start == WriteTrial.Start.PAUSED) {
            singleDiskScore += nanos < QUICK_SHARE * afterNanos ? QUICK_SCORE : SLOW_SCORE;
            if (singleDiskScore >= SINGLE_DISK_THRESHOLD
                    || singleDiskScore <= SLOW_THRESHOLD
                    || trials == MAX_PAUSED_TRIALS) {
                verdict = singleDiskScore >= SINGLE_DISK_THRESHOLD ? Verdict.SINGLE_DISK : Verdict.SLOW;
            }
        } else if (trials == MEDIAN_TRIALS) {
            Arrays.sort(times);
            conclude(times[MEDIAN_TRIALS / 2]);
        }
    }

    @Override
    public void missed() {}

    private void conclude(long medianNanos) {
        if (start == WriteTrial.Start.TOGETHER) {
            verdict = medianNanos < FREE_CUT_SHARE * afterNanos ? Verdict.SINGLE_DISK : Verdict.SLOW;
        } else if (medianNanos < FLASH_NANOS) {
            verdict = medianNanos < CACHED_NANOS ? Verdict.CACHED : Verdict.SINGLE_DISK;
        } else {
            afterNanos = medianNanos;
            start = disturbed ? WriteTrial.Start.TOGETHER : WriteTrial.Start.PAUSED;
            trials = 0;
        }
    }
}
