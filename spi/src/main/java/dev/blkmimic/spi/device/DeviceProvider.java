package dev.blkmimic.spi.device;

import dev.blkmimic.spi.Provider;
import java.io.IOException;

/** Offers the devices that users name as {@code NAME:ADDRESS,key=value}, where {@code NAME} is the provider's. */
public interface DeviceProvider extends Provider {
    /**
     * Opens a device. This may block, and may come on another thread than the device's later calls.
     *
     * @param address what stands between the colon and the first comma, as the user wrote it
     * @throws IOException with one line that names the cause and the cure
     */
    Device open(String address, DeviceContext context) throws IOException;
}
