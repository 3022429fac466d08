package dev.blkmimic.spi;

import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.option.Options;
import java.util.random.RandomGenerator;

/** What a policy may know of the device that it serves. */
public interface PolicyContext {
    /** The user's settings for the options that the provider declared. */
    Options options();

    /** What the device says of itself. */
    DeviceInfo device();

    /** The policy's only source of chance, so that a seeded run repeats. */
    RandomGenerator random();

    /** Where to keep what has been learned about this device. */
    Store store();
}
