package dev.blkmimic.plugins.diskmimic.model;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Plot;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The average time of one kind of request on any device, as a sum of three parts: one for its distance, one for its
 * length, and one for what came before it and how long ago, since a cached write may still keep the drive busy.
 */
final class AverageServiceTimes {
    private static final int BINS = 4 * Long.SIZE;
    private static final int HISTORIES = 8;
    static final int STORED_BYTES = (2 * (BINS + HISTORIES) + 3) * Float.BYTES;

    private static final int MEMORY = 1024;
    private static final double STALL_NANOS = 5e6;

    /** Holds the cost of a byte near zero until lengths have differed by some 64 KiB in all. */
    private static final double LENGTH_RIDGE = 65_536.0 * 65_536.0;

    private final float[] nanos = new float[BINS + HISTORIES];
    private final float[] counts = new float[BINS + HISTORIES];
    private double meanBytes;
    private double squares;
    private double products;
    private long timings;

    static int history(Op lastOp, long idleNanos) {
        int pause = idleNanos < 1_000_000 ? 0 : idleNanos < 4_000_000 ? 1 : idleNanos < 12_000_000 ? 2 : 3;
        return BINS + (lastOp == Op.WRITE ? HISTORIES / 2 : 0) + pause;
    }

    /** The time apart from the transfer. A distance that has not been timed is taken for the nearest that has. */
    double startNanos(long distanceBytes, int history) {
        return Math.max(0, nanos[nearestTimed(bin(distanceBytes))] + nanos[history] - meanBytes * nanosPerByte());
    }

    /** The same for the same distance, or NaN if it has hardly been timed. */
    double knownStartNanos(long distanceBytes) {
        int bin = bin(distanceBytes);
        return counts[bin] < 8 ? Double.NaN : nanos[bin] - meanBytes * nanosPerByte();
    }

    double nanosPerByte() {
        return Math.max(0, products / (squares + LENGTH_RIDGE));
    }

    void learn(long distanceBytes, int history, long length, long serviceNanos) {
        int bin = bin(distanceBytes);
        if (counts[bin] == 0) {
            nanos[bin] = nanos[nearestTimed(bin)];
        }

        meanBytes += (length - meanBytes) / (double) Math.min(++timings, 64 * MEMORY);
        double extraBytes = length - meanBytes;
        double expected = nanos[bin] + nanos[history] + extraBytes * nanosPerByte();
        // One stall of the host must not spoil a mean.
        double error = (counts[bin] < 8
                        ? serviceNanos
                        : Math.min((double) serviceNanos, 4 * Math.max(expected, Math.abs(nanos[bin])) + STALL_NANOS))
                - expected;
        if (counts[bin] >= 8) {
            products += extraBytes * (error + extraBytes * nanosPerByte());
            squares += extraBytes * extraBytes;
            counts[history] = Math.min(MEMORY, counts[history] + 1);
            nanos[history] += (float) (error / (counts[history] + 32));
        }
        counts[bin] = Math.min(MEMORY, counts[bin] + 1);
        nanos[bin] += (float) (error / (counts[bin] + (timings > 16 ? 1 : 0)));
    }

    /** Milliseconds against mebibytes forwards. */
    List<Plot.Point> points() {
        return IntStream.range(2, 100)
                .filter(half -> counts[2 * half] >= 8)
                .mapToObj(half -> new Plot.Point(Math.pow(2, half / 2.0 - 12), nanos[2 * half] / 1e6))
                .toList();
    }

    void write(ByteBuffer out) {
        out.putFloat((float) meanBytes).putFloat((float) squares).putFloat((float) products);
        for (int i = 0; i < nanos.length; i++) {
            out.putFloat(nanos[i]).putFloat(counts[i]);
        }
    }

    void read(ByteBuffer in) {
        meanBytes = ModelRecord.size(in);
        squares = ModelRecord.size(in);
        products = ModelRecord.number(in);
        for (int i = 0; i < nanos.length; i++) {
            nanos[i] = ModelRecord.number(in);
            counts[i] = ModelRecord.size(in);
            timings += i < BINS ? (long) counts[i] : 0;
        }
    }

    /** Half-octaves of sectors; even bins lead forwards and odd ones back. */
    private static int bin(long distanceBytes) {
        long sectors = Math.abs(distanceBytes) >> 9;
        int octave = Long.SIZE - Long.numberOfLeadingZeros(sectors);
        int half = octave < 2 ? 0 : (int) (sectors >> (octave - 2)) & 1;
        return 2 * (2 * octave + half) + (distanceBytes < 0 ? 1 : 0);
    }

    private int nearestTimed(int bin) {
        for (int away = 0; away < BINS && timings > 0; away++) {
            if (bin + away < BINS && counts[bin + away] > 0) {
                return bin + away;
            } else if (bin >= away && counts[bin - away] > 0) {
                return bin - away;
            }
        }
        return bin;
    }
}
