package dev.blkmimic.spi.model;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Policy;
import dev.blkmimic.spi.Request;

/**
 * Predicts the time of a request that has the device to itself. Its owner tells it of every request, and no prediction
 * changes it or allocates. Before it knows anything, every time is zero.
 */
public interface DeviceModel extends Policy {
    /** From {@link #wantedProbe}: nothing is worth reading now. */
    long NO_PROBE = -1;

    /** The length of the reads that it asks for. */
    int PROBE_BYTES = 4096;

    /** How free the device is for a probe. */
    enum Occasion {
        /** Other requests may be at the device too. */
        SHARED,
        /** Guests wait, but the probe would have the device to itself. */
        BUSY,
        /** Nobody has wanted the device for a while. */
        IDLE
    }

    /**
     * The expected time until a request's first byte is reached, the chance of a missed rotation included.
     *
     * @param fromOffset the byte after the request before it, real or imagined
     * @param startNanos when it goes to the device
     */
    double positioningNanos(Op op, long fromOffset, long offset, long startNanos);

    /** The same for a waiting request that goes next. It may be quicker to ask this way. */
    default double positioningNanos(Request request, long nowNanos) {
        return positioningNanos(request.op(), headOffset(), request.offset(), nowNanos);
    }

    /** The time from a request's first byte to its completion. */
    double transferNanos(Op op, long offset, long length);

    /** The whole time of a request that goes to the device next. */
    default double serviceNanos(Op op, long offset, long length, long startNanos) {
        return positioningNanos(op, headOffset(), offset, startNanos) + transferNanos(op, offset, length);
    }

    /** The byte after the last read or write. */
    long headOffset();

    /** The time of one rotation, while predictions follow the platter; otherwise 0, and they are mere averages. */
    default double periodNanos(long nowNanos) {
        return 0;
    }

    /**
     * The time after which a request that far away can safely start, were it under the head at once; a distance
     * of 0 stands for a short skip forwards. Valid while there is a {@linkplain #periodNanos period}.
     */
    default double reachNanos(Op op, long distanceBytes) {
        return 0;
    }

    /** How long after {@code nanos} a byte next passes the heads, or NaN unless that is known well. */
    default double passNanos(long offset, long nanos) {
        return Double.NaN;
    }

    /**
     * The time to a byte if no rotation is missed by ill luck, or NaN if its angle is unknown. What {@link
     * #positioningNanos(Op, long, long, long)} adds to this is the risk.
     */
    default double likelyPositioningNanos(Op op, long fromOffset, long offset, long startNanos) {
        return Double.NaN;
    }

    /**
     * Where it would like a read of {@link #PROBE_BYTES} to go now, or {@link #NO_PROBE}. It keeps to a budget, which
     * only others' requests refill. A model whose wishes are never granted learns no rotation.
     */
    default long wantedProbe(long nowNanos, Occasion occasion) {
        return NO_PROBE;
    }
}
