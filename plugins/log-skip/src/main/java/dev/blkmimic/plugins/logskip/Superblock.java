package dev.blkmimic.plugins.logskip;

import java.nio.ByteBuffer;

/**
 * The checkpoint's position and the learned timing, which are stored as the note of the log's member.
 *
 * @param retired the last record whose blocks are durable at home; it and older ones are never replayed
 * @param empty whether there is certainly no later record
 * @param timing what {@link MiniMimic} knows
 */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
record Superblock(long retired, boolean empty, byte[] timing) {
    static final int MIN_BYTES = Long.BYTES + 1;

    static Superblock decode(ByteBuffer note) {
        long retired = note.getLong();
        boolean empty = note.get() != 0;
        byte[] timing = new byte[note.remaining()];
        note.get(timing);
        return new Superblock(retired, empty, timing);
    }

    byte[] encode() {
        return ByteBuffer.allocate(MIN_BYTES + timing.length)
                .putLong(retired)
                .put((byte) (empty ? 1 : 0))
                .put(timing)
                .array();
    }
}
