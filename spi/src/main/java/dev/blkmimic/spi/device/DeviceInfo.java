package dev.blkmimic.spi.device;

/**
 * What a device says of itself.
 *
 * @param sizeBytes its size, which need not be a multiple of anything
 * @param blockBytes the power of two that it writes without touching neighbouring bytes; 1 if that is any byte
 * @param optimalIoBytes the request size that the host advertises, or 0; a hint that may be wrong
 * @param queueDepth how many commands it accepts at once, which says nothing of how many it works on
 * @param readOnly whether it refuses to be modified
 * @param fua whether it honours {@link Command#fua}; if not, the engine flushes after such a command
 */
public record DeviceInfo(
        long sizeBytes, int blockBytes, int optimalIoBytes, int queueDepth, boolean readOnly, boolean fua) {
    /** Refuses what no device can be. */
    public DeviceInfo {
        if (sizeBytes < 0 || Integer.bitCount(blockBytes) != 1 || blockBytes < 1 || queueDepth < 1) {
            throw new IllegalArgumentException(
                    "no device has " + sizeBytes + " bytes, blocks of " + blockBytes + " and a queue of " + queueDepth);
        }
    }

    /** The same device at another size. */
    public DeviceInfo withSizeBytes(long bytes) {
        return new DeviceInfo(bytes, blockBytes, optimalIoBytes, queueDepth, readOnly, fua);
    }
}
