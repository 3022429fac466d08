package dev.blkmimic.backend.file;

import dev.blkmimic.backend.state.DeviceIdentity;
import dev.blkmimic.backend.state.ModificationTime;
import dev.blkmimic.spi.device.Device;
import java.io.IOException;
import java.util.Optional;

/**
 * An image or a block device as it was found: locked, and not yet looked into or changed.
 *
 * @param identity which storage it is
 * @param learningKey its {@link Device#identity}
 * @param sizeBytes its size
 * @param created whether it was missing, and has just been made
 * @param modified empty for a block device, which does not tell
 */
public record FoundFile(
        DeviceIdentity identity,
        String learningKey,
        long sizeBytes,
        boolean created,
        Optional<ModificationTime> modified) {
    /** Has a say in the opening of a file. */
    public interface Check {
        /** Returns whether the file is known to be raw, whatever it looks like, or fails to keep it from being used. */
        boolean approve(FoundFile found) throws IOException;
    }
}
