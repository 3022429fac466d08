package dev.blkmimic.lab.sim;

import dev.blkmimic.lab.timing.Counter;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Device;

/**
 * A device whose timing is simulated on an injected clock, real or virtual. Beyond {@link Device} it tells the truth
 * about itself, for the oracle and for judging learners; no policy may see that.
 */
public interface SimulatedDevice extends Device {
    /**
     * When a request that was submitted now would have its first byte under the head. See {@link #completionNanos}.
     */
    long positionedNanos(Op op, long offset, long length);

    /**
     * When a request that was submitted now would complete, on the device's clock. It is exact for an idle drive, but
     * for noise. On a busy drive it assumes that the request is served next, and on an array it is an estimate. Asking
     * allocates nothing and changes no timing.
     */
    long completionNanos(Op op, long offset, long length);

    /** How often something has happened since the device was opened. */
    long count(Counter counter);

    /** The data in one of an array's stripes, or 0 for a single drive. */
    long stripeBytes();

    /** The first byte of the device at which a stripe starts, or 0 for a single drive. */
    long stripeOffset();

    /** Never fails. */
    @Override
    void close();
}
