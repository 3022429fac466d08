package dev.blkmimic.backend.device;

/**
 * What a bare device can take, beyond offsets and lengths in whole blocks.
 *
 * @param memoryAlignment the power of two that each segment's address must be a multiple of; above 1, each segment's
 *     length must be whole blocks too
 * @param maxDataBytes the longest read or write; whole blocks
 * @param maxSegments the most segments in one payload
 * @param takesLeased whether it can work on a guest's own memory, which may change or vanish during the command
 */
public record Limits(int memoryAlignment, int maxDataBytes, int maxSegments, boolean takesLeased) {
    /** The longest read or write that any device is sent. */
    public static final int MAX_DATA_BYTES = 32 << 20;
}
