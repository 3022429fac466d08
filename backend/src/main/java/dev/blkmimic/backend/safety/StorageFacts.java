package dev.blkmimic.backend.safety;

import dev.blkmimic.backend.state.DeviceIdentity;
import dev.blkmimic.backend.state.ModificationTime;
import dev.blkmimic.spi.device.Device;
import java.util.Optional;

/**
 * What is known of a device that has just been opened, before anything was written to it.
 *
 * @param source what the user called it
 * @param identity which storage it is
 * @param learningKey its {@link Device#identity}, under which release 0.1.0 kept its safety state too
 * @param sizeBytes its size
 * @param readOnly whether it is left unchanged
 * @param modified empty if the storage does not tell when it was last written
 */
public record StorageFacts(
        String source,
        DeviceIdentity identity,
        String learningKey,
        long sizeBytes,
        boolean readOnly,
        Optional<ModificationTime> modified) {
    /** A device that can tell nothing but its own {@link Device#identity}. */
    public static StorageFacts of(String source, DeviceIdentity identity, Device device) {
        return new StorageFacts(
                source,
                identity,
                device.identity(),
                device.info().sizeBytes(),
                device.info().readOnly(),
                Optional.empty());
    }
}
