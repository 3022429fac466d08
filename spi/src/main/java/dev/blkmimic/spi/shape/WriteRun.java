package dev.blkmimic.spi.shape;

/** Adjacent writes of one disk that wait for the shaper. Valid only during the call that it is passed to. */
public interface WriteRun {
    /** The number of the guest's disk on this device. */
    int disk();

    /** The first byte not yet cut off, counted from the start of the device. */
    long offset();

    /** The bytes that remain. */
    long length();

    /** The byte after the last. */
    default long end() {
        return offset() + length();
    }

    /** How many guest writes have bytes in it. */
    int writes();

    /** Whether waiting for a neighbour would hold up more than these writes: one is FUA, or is being waited for. */
    boolean urgent();
}
