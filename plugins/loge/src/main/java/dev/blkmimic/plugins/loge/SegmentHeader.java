package dev.blkmimic.plugins.loge;

import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.UUID;
import java.util.zip.CRC32C;

/**
 * The sector in front of a block. It lies where no guest's data ever does. See docs/layout-formats.md.
 *
 * @param sequence the number of the write, which all its segments share
 * @param committed the last write that was whole and durable when this one began
 * @param block the block's address
 * @param count the segments of the write
 * @param dataSum the checksum of the block
 */
record SegmentHeader(long sequence, long committed, int block, int count, int dataSum) {
    private static final long MAGIC = 0x424c4b4d4c4f4745L; // BLKMLOGE
    private static final int SUMMED_BYTES = 56;

    /** The header in a sector, if it is sound and was written to this segment of this disk. */
    static Optional<SegmentHeader> decode(ByteBuffer sector, UUID id, int segment) {
        if (sector.getLong() != MAGIC
                || sector.getInt(SUMMED_BYTES) != sum(sector.slice(0, SUMMED_BYTES))
                || !new UUID(sector.getLong(), sector.getLong()).equals(id)
                || sector.getInt() != segment) {
            return Optional.empty();
        }
        return Optional.of(new SegmentHeader(
                sector.getLong(), sector.getLong(), sector.getInt(), sector.getInt(), sector.getInt()));
    }

    static int sum(ByteBuffer bytes) {
        CRC32C crc = new CRC32C();
        crc.update(bytes);
        return (int) crc.getValue();
    }

    void encode(ByteBuffer sector, UUID id, int segment) {
        sector.put(0, new byte[sector.capacity()]);
        sector.putLong(MAGIC)
                .putLong(id.getMostSignificantBits())
                .putLong(id.getLeastSignificantBits())
                .putInt(segment);
        sector.putLong(sequence).putLong(committed).putInt(block).putInt(count).putInt(dataSum);
        sector.putInt(sum(sector.slice(0, SUMMED_BYTES)));
    }
}
