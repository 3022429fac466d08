package dev.blkmimic.shim.xen;

import java.nio.ByteBuffer;

/** Pieces of a guest's granted pages, which together make one run of bytes. */
final class Segments {
    private final int[] grants = new int[Blkif.MAX_INDIRECT_SEGMENTS];
    private final short[] offsets = new short[Blkif.MAX_INDIRECT_SEGMENTS];
    private final short[] lengths = new short[Blkif.MAX_INDIRECT_SEGMENTS];
    private int count;
    private int bytes;

    void clear() {
        count = 0;
        bytes = 0;
    }

    void add(int grant, int offset, int length) {
        grants[count] = grant;
        offsets[count] = (short) offset;
        lengths[count++] = (short) length;
        bytes += length;
    }

    /** Becomes a private copy of a list of {@code blkif_request_segment}, and says whether each lies in its page. */
    boolean read(ByteBuffer list, int start, int entries) {
        clear();
        for (int i = 0; i < entries; i++) {
            int entry = start + i * Blkif.SEGMENT_BYTES;
            int from = Byte.toUnsignedInt(list.get(entry + Blkif.SEGMENT_FIRST_SECTOR)) * Blkif.SECTOR_BYTES;
            int to = (Byte.toUnsignedInt(list.get(entry + Blkif.SEGMENT_LAST_SECTOR)) + 1) * Blkif.SECTOR_BYTES;
            if (from >= to || to > Blkif.PAGE_BYTES) {
                return false;
            }
            add(list.getInt(entry + Blkif.SEGMENT_GRANT), from, to - from);
        }
        return true;
    }

    int count() {
        return count;
    }

    int bytes() {
        return bytes;
    }

    int grant(int segment) {
        return grants[segment];
    }

    short offset(int segment) {
        return offsets[segment];
    }

    short length(int segment) {
        return lengths[segment];
    }
}
