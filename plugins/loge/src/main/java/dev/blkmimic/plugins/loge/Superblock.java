package dev.blkmimic.plugins.loge;

import java.nio.ByteBuffer;
import java.util.BitSet;

/**
 * The commit point and the place of the checkpoint, which are stored as the member's note.
 *
 * @param committed every write up to this one is whole and durable
 * @param checkpointed the last write that the checkpoint includes
 * @param area which area holds the checkpoint, or {@link #NO_AREA} while it is the empty map
 * @param sum the checkpoint's checksum
 * @param zones where later writes may be; never changed
 */
record Superblock(long committed, long checkpointed, int area, int sum, BitSet zones) {
    static final int MIN_BYTES = 24;
    static final int NO_AREA = -1;
    static final Superblock EMPTY = new Superblock(0, 0, NO_AREA, 0, new BitSet());

    static Superblock decode(ByteBuffer note) {
        return new Superblock(note.getLong(), note.getLong(), note.getInt(), note.getInt(), BitSet.valueOf(note));
    }

    byte[] encode() {
        byte[] bits = zones.toByteArray();
        return ByteBuffer.allocate(MIN_BYTES + bits.length)
                .putLong(committed)
                .putLong(checkpointed)
                .putInt(area)
                .putInt(sum)
                .put(bits)
                .array();
    }

    Superblock with(long newCommitted, BitSet moreZones) {
        BitSet all = (BitSet) zones.clone();
        all.or(moreZones);
        return new Superblock(newCommitted, checkpointed, area, sum, all);
    }
}
