package dev.blkmimic.spi.background;

/**
 * A moment at which the device could take one background read. Tasks such as a scrub want blocks in any order, and the
 * engine hands them the data. An opening is valid only during the call that it is passed to.
 */
public interface Opening {
    /** From the searches: there is no such block. */
    long NONE = -1;

    /** The longest read, in bytes. */
    int MAX_READ_BYTES = 1 << 20;

    /** The present. */
    long nowNanos();

    /** Whether a read would have the device to itself, with the next request sent only once it is done. */
    boolean alone();

    /** The unit in which blocks are wanted: a power of two from 4 KiB to {@link #MAX_READ_BYTES}. */
    int blockBytes();

    /** The first wanted block that starts at or after a byte, or {@link #NONE}. */
    long nextWanted(long offset);

    /** The last wanted block that starts before a byte, or {@link #NONE}. */
    long previousWanted(long offset);

    /** How many bytes are wanted without a break from a block on, up to {@link #MAX_READ_BYTES}. */
    int wantedBytes(long offset);

    /** Takes the opening for a read of whole blocks, of which the first is wanted. It is cut short at the device's end. */
    void read(long offset, int length);

    /** Takes the opening for a read whose only result is its time. The scheduler then chooses anew. */
    void probe(long offset, int length);
}
