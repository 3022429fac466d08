package dev.blkmimic.lab.bench;

import java.util.Arrays;

/** Counts requests by length, in classes that double from 512 bytes to 32 MiB. */
public final class SizeCounts {
    public static final int CLASSES = 17;

    private static final int MIN_SHIFT = 9;

    private final long[] counts = new long[CLASSES];
    private long bytes;

    /** The longest length in a class. */
    public static long limitOf(int sizeClass) {
        return 1L << (MIN_SHIFT + sizeClass);
    }

    void add(long length) {
        int shift = Long.SIZE - Long.numberOfLeadingZeros(Math.max(1, length) - 1);
        counts[Math.min(CLASSES - 1, Math.max(0, shift - MIN_SHIFT))]++;
        bytes += length;
    }

    public long count(int sizeClass) {
        return counts[sizeClass];
    }

    public long total() {
        return Arrays.stream(counts).sum();
    }

    public double meanBytes() {
        return bytes / (double) Math.max(1, total());
    }
}
