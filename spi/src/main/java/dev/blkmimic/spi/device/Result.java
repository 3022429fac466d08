package dev.blkmimic.spi.device;

/** How a command or a guest's request ended. */
public enum Result {
    /** It was done. */
    OK,
    /** The storage failed. */
    IO_ERROR,
    /** The storage is full. */
    NO_SPACE,
    /** It would modify a read-only disk. */
    READ_ONLY,
    /** It reaches beyond the disk. */
    OUT_OF_RANGE,
    /** It makes no sense as given. */
    INVALID
}
