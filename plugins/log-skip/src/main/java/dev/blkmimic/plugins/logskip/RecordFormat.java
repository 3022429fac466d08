package dev.blkmimic.plugins.logskip;

import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Memory;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.zip.CRC32C;

/**
 * The format of records, in an image of the log. See docs/layout-formats.md.
 *
 * <p>No sector of data ever starts with the magic number: where a guest's does, the number is blanked and a flag set.
 * So even a guest that knew the log's id could not forge a record.
 */
final class RecordFormat {
    static final long MAGIC = 0x424c4b4d534b4950L; // BLKMSKIP
    private static final int ID = 8;
    private static final int SEQUENCE = 24;
    private static final int POSITION = 32;
    private static final int COUNT = 36;
    private static final int SUM = 40;
    private static final int ENTRIES = 48;
    private static final int BLOCK = LogGeometry.BLOCK_BYTES;
    private static final int SMALLEST_SECTOR = 512;

    /**
     * A record in the log.
     *
     * @param sequence its number, one more than that of the record before it
     * @param start where it starts in the log
     * @param dataStart where its blocks start
     * @param count how many there are
     */
    record Entry(long sequence, int start, int dataStart, int count) {
        int end() {
            return dataStart + count * BLOCK;
        }
    }

    private final ByteBuffer image;
    private final UUID id;
    private final int sectorBytes;

    RecordFormat(Memory memory, UUID id, int sectorBytes) {
        image = memory.bytes().slice(0, memory.bytes().capacity());
        this.id = id;
        this.sectorBytes = sectorBytes;
    }

    /** The length of a record of that many blocks. */
    int bytes(int count) {
        return ((ENTRIES + count * Long.BYTES + sectorBytes - 1) & -sectorBytes) + count * BLOCK;
    }

    /** Builds a record as it is to be written. */
    Entry compose(long sequence, int start, int count, List<Command> writes) {
        Entry entry = entry(sequence, start, count);
        image.put(start, new byte[entry.dataStart - start]);
        image.putLong(start, MAGIC).putLong(start + SEQUENCE, sequence);
        image.putLong(start + ID, id.getMostSignificantBits()).putLong(start + ID + 8, id.getLeastSignificantBits());
        image.putInt(start + POSITION, start).putInt(start + COUNT, count);
        int index = 0;
        for (Command write : writes) {
            write.payload().copyTo(0, image, entry.dataStart + index * BLOCK, (int) write.length());
            for (long block = write.offset() / BLOCK; block < write.end() / BLOCK; block++, index++) {
                image.putLong(
                        start + ENTRIES + index * Long.BYTES,
                        block << Byte.SIZE | blank(entry.dataStart + index * BLOCK));
            }
        }
        image.putInt(start + SUM, sum(entry));
        return entry;
    }

    /** The record whose header is in that sector, torn or not. */
    Optional<Entry> headerAt(int start) {
        int count = image.getInt(start + COUNT);
        boolean own = image.getLong(start) == MAGIC
                && new UUID(image.getLong(start + ID), image.getLong(start + ID + 8)).equals(id)
                && image.getInt(start + POSITION) == start;
        return own && count > 0 && count <= image.capacity() / BLOCK && bytes(count) <= image.capacity() - start
                ? Optional.of(entry(image.getLong(start + SEQUENCE), start, count))
                : Optional.empty();
    }

    boolean isWhole(Entry entry) {
        return image.getInt(entry.start + SUM) == sum(entry);
    }

    /** The address on the disk of one of its blocks. */
    long block(Entry entry, int index) {
        return image.getLong(entry.start + ENTRIES + index * Long.BYTES) >>> Byte.SIZE;
    }

    /** Makes the image hold the guest's own bytes again. */
    void restore(Entry entry) {
        for (int index = 0; index < entry.count; index++) {
            long flags = image.getLong(entry.start + ENTRIES + index * Long.BYTES);
            for (int sector = 0; sector < Byte.SIZE; sector++) {
                if ((flags >> sector & 1) != 0) {
                    image.putLong(entry.dataStart + index * BLOCK + sector * SMALLEST_SECTOR, MAGIC);
                }
            }
        }
    }

    private Entry entry(long sequence, int start, int count) {
        return new Entry(sequence, start, start + bytes(count) - count * BLOCK, count);
    }

    private int blank(int blockStart) {
        int flags = 0;
        for (int sector = 0; sector < Byte.SIZE; sector++) {
            if (image.getLong(blockStart + sector * SMALLEST_SECTOR) == MAGIC) {
                image.putLong(blockStart + sector * SMALLEST_SECTOR, 0);
                flags |= 1 << sector;
            }
        }
        return flags;
    }

    private int sum(Entry entry) {
        CRC32C crc = new CRC32C();
        crc.update(image.slice(entry.start, SUM));
        int rest = entry.start + SUM + Integer.BYTES;
        crc.update(image.slice(rest, entry.end() - rest));
        return (int) crc.getValue();
    }
}
