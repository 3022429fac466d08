package dev.blkmimic.spi;

/** The kind of a request. */
public enum Op {
    /** Returns data. */
    READ,
    /** Stores data. */
    WRITE,
    /** Makes every completed write durable. Its range is empty. */
    FLUSH,
    /** Gives a range up. Afterwards each byte of it reads as before or as anything else. */
    TRIM,
    /** Makes a range read as zeroes. */
    ZERO,
    /** Asks which parts of a range are allocated. */
    EXTENTS;

    /** Whether the request changes what its range reads as. */
    public boolean modifies() {
        return this == WRITE || this == TRIM || this == ZERO;
    }

    /** Whether the request moves data: it is a read or a write. */
    public boolean movesData() {
        return this == READ || this == WRITE;
    }
}
