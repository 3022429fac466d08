package dev.blkmimic.plugins.logskip;

import java.nio.ByteBuffer;

/**
 * The log's tracks, where they are all of one length. Each starts a little later in the turn than the one before, so a
 * skip that crosses to it would wait for that skew too. A drive that changes heads while it decodes the command does
 * not need the time.
 *
 * @param firstEnd where the track ends in which the log starts
 * @param bytes the length of a track
 * @param skewTurns how much later the next track starts
 * @param spareTurns how much of that a write can do without
 */
record TrackGeometry(int firstEnd, int bytes, double skewTurns, double spareTurns) {
    static final int ENCODED_BYTES = 2 * Integer.BYTES + 2 * Double.BYTES;

    static TrackGeometry decode(ByteBuffer in) {
        return new TrackGeometry(in.getInt(), in.getInt(), in.getDouble(), in.getDouble());
    }

    void encode(ByteBuffer out) {
        out.putInt(firstEnd).putInt(bytes).putDouble(skewTurns).putDouble(spareTurns);
    }

    /** Where to put a record that is to start {@code skipBytes} of a turn after {@code cursor}. */
    long target(long cursor, long skipBytes, int length) {
        long next = firstEnd + (track(cursor - 1) + 1) * bytes;
        if (cursor + skipBytes + length <= next || length > bytes / 4) {
            return cursor + skipBytes;
        }
        long within = Math.floorMod(cursor + skipBytes - (long) (spareTurns * bytes) - next, bytes);
        return next + (within + length > bytes ? 0 : within);
    }

    /** How many boundaries lie between two records, given by their ends. */
    long crossings(long fromEnd, long toEnd) {
        return track(toEnd - 1) - track(fromEnd - 1);
    }

    private long track(long position) {
        return Math.floorDiv(position - firstEnd, bytes);
    }
}
