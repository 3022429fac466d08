package dev.blkmimic.plugins.diskmimic.table;

import java.nio.ByteBuffer;

/**
 * The mean time and length of requests by transition, direction and half-octave of distance. It averages the rotation
 * away and keeps the seek, in a size that does not depend on the device's.
 */
final class CoarseCurve {
    /** A bin holds times from all around the platter, so a few of them say little. */
    static final int TRUSTED_COUNT = 32;

    private static final int MAX_COUNT = 1024;
    private static final int BINS_EACH_WAY = 2 * Long.SIZE;
    private static final int BINS = Transition.values().length * 2 * BINS_EACH_WAY;
    private static final int STORED_BIN_BYTES = 2 * Short.BYTES + 2 * Float.BYTES;

    private final short[] counts = new short[BINS];
    private final float[] serviceNanos = new float[BINS];
    private final float[] lengthBytes = new float[BINS];

    @SuppressWarnings("EnumOrdinal") // An index, whose order Transition promises to keep.
    static int bin(Transition transition, long cell) {
        long away = Math.abs(cell);
        int octave = Long.SIZE - Long.numberOfLeadingZeros(away);
        int half = octave < 2 ? 0 : (int) (away >> (octave - 2)) & 1;
        return (transition.ordinal() * 2 + (cell < 0 ? 1 : 0)) * BINS_EACH_WAY + 2 * octave + half;
    }

    int count(int bin) {
        return counts[bin];
    }

    double serviceNanos(int bin) {
        return serviceNanos[bin];
    }

    double lengthBytes(int bin) {
        return lengthBytes[bin];
    }

    void add(int bin, long length, double nanos) {
        counts[bin] = (short) Math.min(counts[bin] + 1, MAX_COUNT);
        serviceNanos[bin] += (float) ((nanos - serviceNanos[bin]) / counts[bin]);
        lengthBytes[bin] += ((float) length - lengthBytes[bin]) / counts[bin];
    }

    int storedBytes() {
        return Short.BYTES + usedBins() * STORED_BIN_BYTES;
    }

    void write(ByteBuffer out) {
        out.putShort((short) usedBins());
        for (int bin = 0; bin < BINS; bin++) {
            if (counts[bin] > 0) {
                out.putShort((short) bin).putShort(counts[bin]);
                out.putFloat(serviceNanos[bin]).putFloat(lengthBytes[bin]);
            }
        }
    }

    void read(ByteBuffer in) {
        for (int left = in.getShort(); left > 0; left--) {
            int bin = in.getShort();
            TableRecord.require(bin >= 0 && bin < BINS);
            counts[bin] = in.getShort();
            serviceNanos[bin] = in.getFloat();
            lengthBytes[bin] = in.getFloat();
            TableRecord.require(counts[bin] > 0 && Float.isFinite(serviceNanos[bin] + lengthBytes[bin]));
        }
    }

    private int usedBins() {
        int used = 0;
        for (short count : counts) {
            used += count > 0 ? 1 : 0;
        }
        return used;
    }
}
