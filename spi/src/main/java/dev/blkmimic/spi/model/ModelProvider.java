package dev.blkmimic.spi.model;

import dev.blkmimic.spi.PolicyContext;
import dev.blkmimic.spi.Provider;

/** Offers a device model under a name. */
public interface ModelProvider extends Provider {
    /** The name of the model that policies are given. */
    String DEFAULT = "disk-mimic";

    /** Creates the model of one device. */
    DeviceModel create(PolicyContext context);
}
