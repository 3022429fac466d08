package dev.blkmimic.plugins.diskmimic.table;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.random.RandomGenerator;

/** The cells of neighbouring distances. A cell is unknown, interpolated or timed. */
final class CellPage {
    static final int SHIFT = 8;
    static final int CELLS = 1 << SHIFT;

    /** More do not improve scheduling (Popovici 2007, §3.6.2). */
    static final int KEPT_SAMPLES = 10;

    /** The count stops here, from where on the mean slowly forgets, and so follows a device that changes. */
    static final int MAX_COUNT = 64;

    static final int BYTES = CELLS * (Float.BYTES + 1 + KEPT_SAMPLES * Character.BYTES);

    /** The unit of a kept sample, which thus ends at 262 ms. */
    private static final int TICK_NANOS = 4000;

    /** The mean of a timed cell, the estimate of an interpolated one, and NaN for an unknown one. */
    private final float[] nanos = new float[CELLS];

    private final byte[] counts = new byte[CELLS];

    /** The latest samples of each cell, newest first. */
    private final char[] ticks = new char[CELLS * KEPT_SAMPLES];

    CellPage() {
        Arrays.fill(nanos, Float.NaN);
    }

    CellPage copy() {
        CellPage copy = new CellPage();
        System.arraycopy(nanos, 0, copy.nanos, 0, nanos.length);
        System.arraycopy(counts, 0, copy.counts, 0, counts.length);
        System.arraycopy(ticks, 0, copy.ticks, 0, ticks.length);
        return copy;
    }

    int count(int slot) {
        return counts[slot];
    }

    void add(int slot, double sampleNanos) {
        int count = Math.min(counts[slot] + 1, MAX_COUNT);
        counts[slot] = (byte) count;
        nanos[slot] = (float) (count == 1 ? sampleNanos : nanos[slot] + (sampleNanos - nanos[slot]) / count);
        int first = slot * KEPT_SAMPLES;
        System.arraycopy(ticks, first, ticks, first + 1, KEPT_SAMPLES - 1);
        ticks[first] = (char) Math.min(Math.round(sampleNanos / TICK_NANOS), Character.MAX_VALUE);
    }

    /** Sets the estimate of a cell that has no timing. NaN makes it unknown. */
    void estimate(int slot, double estimateNanos) {
        nanos[slot] = (float) estimateNanos;
    }

    double meanNanos(int slot) {
        return nanos[slot];
    }

    double summaryNanos(int slot, Summary summary, RandomGenerator random) {
        if (summary == Summary.MEAN || counts[slot] == 0) {
            return nanos[slot];
        }
        int kept = kept(slot);
        return switch (summary) {
            case MINIMUM -> rankedNanos(slot, 0);
            case MAXIMUM -> rankedNanos(slot, kept - 1);
            case MEDIAN -> (rankedNanos(slot, (kept - 1) / 2) + rankedNanos(slot, kept / 2)) / 2;
            default -> (double) ticks[slot * KEPT_SAMPLES + random.nextInt(kept)] * TICK_NANOS;
        };
    }

    int storedBytes(int slot) {
        return 1 + Float.BYTES + kept(slot) * Character.BYTES;
    }

    void write(int slot, ByteBuffer out) {
        out.put(counts[slot]).putFloat(nanos[slot]);
        for (int i = 0; i < kept(slot); i++) {
            out.putChar(ticks[slot * KEPT_SAMPLES + i]);
        }
    }

    void read(int slot, ByteBuffer in) {
        counts[slot] = in.get();
        nanos[slot] = in.getFloat();
        TableRecord.require(counts[slot] > 0 && counts[slot] <= MAX_COUNT && Float.isFinite(nanos[slot]));
        for (int i = 0; i < kept(slot); i++) {
            ticks[slot * KEPT_SAMPLES + i] = in.getChar();
        }
    }

    private int kept(int slot) {
        return Math.min(counts[slot], KEPT_SAMPLES);
    }

    /** The sample that sorting would put at {@code rank}: the largest with no more than that many below it. */
    private double rankedNanos(int slot, int rank) {
        int first = slot * KEPT_SAMPLES;
        int end = first + kept(slot);
        int found = 0;
        for (int i = first; i < end; i++) {
            if (ticks[i] > found) {
                int below = 0;
                for (int j = first; j < end; j++) {
                    below += ticks[j] < ticks[i] ? 1 : 0;
                }
                found = below <= rank ? ticks[i] : found;
            }
        }
        return (double) found * TICK_NANOS;
    }
}
