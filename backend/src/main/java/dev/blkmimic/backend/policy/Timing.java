package dev.blkmimic.backend.policy;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.model.DeviceModel;

/**
 * A request that has had a device to itself, for teaching a model outside an engine.
 *
 * @param op its kind
 * @param offset its first byte
 * @param length its length in bytes
 * @param dispatchNanos when it went to the device
 * @param completionNanos when it was done
 * @param failed whether its time means nothing
 */
public record Timing(Op op, long offset, long length, long dispatchNanos, long completionNanos, boolean failed)
        implements Request {
    /** A request that succeeded. */
    public Timing(Op op, long offset, long length, long dispatchNanos, long completionNanos) {
        this(op, offset, length, dispatchNanos, completionNanos, false);
    }

    /** Tells a model of this request. */
    public void teach(DeviceModel model) {
        model.dispatched(this);
        model.completed(this);
    }

    @Override
    public int id() {
        return 0;
    }

    @Override
    public int disk() {
        return NO_DISK;
    }

    @Override
    public boolean shaped() {
        return false;
    }

    @Override
    public long arrivalNanos() {
        return dispatchNanos;
    }

    @Override
    public int inFlightAhead() {
        return 0;
    }
}
