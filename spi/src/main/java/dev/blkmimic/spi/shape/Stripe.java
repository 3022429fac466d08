package dev.blkmimic.spi.shape;

/**
 * The unit that a device writes without reading first.
 *
 * @param sizeBytes the data bytes in one stripe
 * @param offsetBytes the first byte of the device at which a stripe starts
 */
public record Stripe(long sizeBytes, long offsetBytes) {
    /** Reduces the offset to less than one stripe. */
    public Stripe {
        if (sizeBytes <= 0) {
            throw new IllegalArgumentException("a stripe of " + sizeBytes + " bytes");
        }
        offsetBytes = Math.floorMod(offsetBytes, sizeBytes);
    }

    /** The last boundary at or before a byte. It is negative ahead of the first whole stripe. */
    public long floor(long offset) {
        return offset - Math.floorMod(offset - offsetBytes, sizeBytes);
    }

    /** The first boundary at or after a byte. */
    public long ceiling(long offset) {
        return floor(offset + sizeBytes - 1);
    }
}
