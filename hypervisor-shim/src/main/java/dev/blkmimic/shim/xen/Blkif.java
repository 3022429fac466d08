package dev.blkmimic.shim.xen;

/** The block protocol's numbers, from Xen's {@code io/blkif.h}, and the limits that we publish. */
final class Blkif {
    static final int PAGE_BYTES = 4096;

    /** The unit of every field, whatever the disk's block size. */
    static final int SECTOR_BYTES = 512;

    static final int OP_READ = 0;
    static final int OP_WRITE = 1;
    static final int OP_WRITE_BARRIER = 2;
    static final int OP_FLUSH_DISKCACHE = 3;
    static final int OP_DISCARD = 5;
    static final int OP_INDIRECT = 6;

    static final short RSP_OKAY = 0;
    static final short RSP_ERROR = -1;
    static final short RSP_EOPNOTSUPP = -2;

    static final int VDISK_READONLY = 4;

    // The fields that lie alike in every ABI. Abi has the others.
    static final int REQUEST_OPERATION = 0;
    static final int REQUEST_SEGMENT_COUNT = 1;
    static final int INDIRECT_OPERATION = 1;
    static final int INDIRECT_SEGMENT_COUNT = 2;
    static final int SEGMENT_GRANT = 0;
    static final int SEGMENT_FIRST_SECTOR = 4;
    static final int SEGMENT_LAST_SECTOR = 5;
    static final int SEGMENT_BYTES = 8;
    static final int RESPONSE_ID = 0;
    static final int RESPONSE_OPERATION = 8;
    static final int RESPONSE_STATUS = 10;

    static final int MAX_DIRECT_SEGMENTS = 11;

    /** 1 MiB of data, whose list fits in one indirect page. */
    static final int MAX_INDIRECT_SEGMENTS = 256;

    /** 16 pages, which hold 512 requests. */
    static final int MAX_RING_PAGE_ORDER = 4;

    private Blkif() {}
}
