package dev.blkmimic.backend.layout;

import java.nio.ByteBuffer;
import java.util.zip.CRC32C;

/** The checksum in the last four bytes of a label or a note. */
final class SectorChecksum {
    private static final int SUM_AT = Label.BYTES - Integer.BYTES;

    private SectorChecksum() {}

    static byte[] putChecksum(ByteBuffer sector) {
        byte[] bytes = new byte[Label.BYTES];
        sector.putInt(SUM_AT, sum(sector)).get(0, bytes);
        return bytes;
    }

    static boolean isValid(ByteBuffer sector) {
        return sector.getInt(SUM_AT) == sum(sector);
    }

    private static int sum(ByteBuffer sector) {
        CRC32C crc = new CRC32C();
        crc.update(sector.slice(0, SUM_AT));
        return (int) crc.getValue();
    }
}
