package dev.blkmimic.plugins.srarray;

import java.nio.ByteBuffer;

/**
 * A member's record of the array's state, which is stored as the member's note.
 *
 * @param generation rises with each start and each change of membership
 * @param minGeneration a generation that every current member is known to have reached
 * @param current one bit for each slot whose member holds every flushed write
 * @param joined the generation in which this member last became current
 * @param session ties the scratchpad to one run of the array
 * @param dirty one bit for each region of this member's column whose copies may differ
 */
record Superblock(long generation, long minGeneration, long current, long joined, long session, long dirty) {
    static final int BYTES = 6 * Long.BYTES;

    static Superblock decode(ByteBuffer note) {
        return new Superblock(
                note.getLong(), note.getLong(), note.getLong(), note.getLong(), note.getLong(), note.getLong());
    }

    byte[] encode() {
        return ByteBuffer.allocate(BYTES)
                .putLong(generation)
                .putLong(minGeneration)
                .putLong(current)
                .putLong(joined)
                .putLong(session)
                .putLong(dirty)
                .array();
    }

    boolean lists(int slot) {
        return (current >>> slot & 1) != 0;
    }
}
