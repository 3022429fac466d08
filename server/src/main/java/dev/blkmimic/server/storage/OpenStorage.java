package dev.blkmimic.server.storage;

import dev.blkmimic.backend.file.ImageWatch;
import dev.blkmimic.backend.safety.DeviceSafety;
import dev.blkmimic.spi.device.Device;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/**
 * The storage of a device, opened and matched with its safety state.
 *
 * @param device takes the commands
 * @param layout set if the device is a layout over members
 * @param safety empty for simulated storage, whose data ends with the process
 * @param watches one for each image that is open; a layout's new members are added
 */
public record OpenStorage(
        Device device, Optional<ServedLayout> layout, Optional<DeviceSafety> safety, List<ImageWatch> watches) {
    /** Closes all of it, if no engine has taken the device over. */
    public void discard() throws IOException {
        try {
            device.close();
        } finally {
            release();
        }
    }

    /** Closes all but the device, which its engine closes. */
    public void release() {
        layout.ifPresent(served -> served.site().close());
        safety.ifPresent(DeviceSafety::close);
    }
}
