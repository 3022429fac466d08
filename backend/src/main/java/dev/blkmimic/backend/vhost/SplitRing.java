package dev.blkmimic.backend.vhost;

/** The layout of a split virtqueue, from the Virtio specification 1.2, §2.7. */
public final class SplitRing {
    public static final int MAX_SIZE = 32_768;

    // struct virtq_desc
    public static final int DESC_ADDRESS = 0;
    public static final int DESC_LENGTH = 8;
    public static final int DESC_FLAGS = 12;
    public static final int DESC_NEXT = 14;
    public static final int DESC_BYTES = 16;
    public static final int F_NEXT = 1;
    public static final int F_WRITE = 2;
    public static final int F_INDIRECT = 4;

    // struct virtq_avail and struct virtq_used start alike
    public static final int FLAGS = 0;
    public static final int INDEX = 2;
    public static final short AVAIL_F_NO_INTERRUPT = 1;
    public static final short USED_F_NO_NOTIFY = 1;

    private SplitRing() {}

    /** Where an entry of the available ring is. The one after the last is {@code used_event}. */
    public static int availEntry(int slot) {
        return 4 + 2 * slot;
    }

    /** Where an entry of the used ring is. The one after the last is {@code avail_event}. */
    public static int usedEntry(int slot) {
        return 4 + 8 * slot;
    }

    /** Whether moving an index from {@code before} to {@code after} has passed the entry that the peer waits for. */
    public static boolean passed(int event, int before, int after) {
        return ((after - event - 1) & 0xffff) < ((after - before) & 0xffff);
    }
}
