package dev.blkmimic.spi.background;

import dev.blkmimic.spi.PolicyContext;
import dev.blkmimic.spi.model.DeviceModel;

/** What a filler may know. */
public interface FillerContext extends PolicyContext {
    /** The model of the device, which the engine keeps informed and all of the device's policies share. */
    DeviceModel model();
}
