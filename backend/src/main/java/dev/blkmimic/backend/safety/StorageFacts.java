package dev.blkmimic.backend.safety;

import dev.blkmimic.backend.state.DeviceIdentity;
import dev.blkmimic.spi.device.Device;

/**
 * What is known of a device that has just been opened, before anything was written to it.
 *
 * @param source what the user called it
 * @param identity which storage it is
 * @param learningKey its {@link Device#identity}, under which release 0.1.0 kept its safety state too
 * @param sizeBytes its size
 * @param readOnly whether it is left unchanged
 * @param writtenAfterMillis a time, in milliseconds since 1970, after which something has surely written to it; 0 if
 *     the storage does not tell
 */
public record StorageFacts(
        String source,
        DeviceIdentity identity,
        String learningKey,
        long sizeBytes,
        boolean readOnly,
        long writtenAfterMillis) {
    /** A device that can tell nothing but its own {@link Device#identity}. */
    public static StorageFacts of(String source, DeviceIdentity identity, Device device) {
        return new StorageFacts(
                source,
                identity,
                device.identity(),
                device.info().sizeBytes(),
                device.info().readOnly(),
                0);
    }
}
