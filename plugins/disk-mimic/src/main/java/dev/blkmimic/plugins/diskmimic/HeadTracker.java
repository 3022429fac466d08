package dev.blkmimic.plugins.diskmimic;

import dev.blkmimic.plugins.diskmimic.table.Transition;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Request;

/**
 * Tracks where the last request left the head, and whether the next request's time is a valid sample. It is only if
 * both had the device to themselves, and the platter had no time to turn between them.
 */
final class HeadTracker {
    private static final int NONE = -1;

    private final long maxGapNanos;

    /** The read or write that has had the device to itself since it went there. */
    private int aloneId = NONE;

    private boolean aloneFollowedAtOnce;
    private boolean known;
    private Op lastOp = Op.READ;
    private long lastEnd;
    private long lastCompletionNanos;

    HeadTracker(long maxGapNanos) {
        this.maxGapNanos = maxGapNanos;
    }

    /** Whether a request that went now would follow the last at once. */
    boolean isKnownAt(long nowNanos) {
        return known && nowNanos - lastCompletionNanos <= maxGapNanos;
    }

    Transition transitionTo(Request request) {
        return Transition.of(lastOp, request.op());
    }

    long distanceBytesTo(Request request) {
        return request.offset() - lastEnd;
    }

    void dispatched(Request request) {
        aloneId = request.inFlightAhead() == 0 && request.op().movesData() ? request.id() : NONE;
        aloneFollowedAtOnce = isKnownAt(request.dispatchNanos());
        known = false;
    }

    /** Whether a request that has just finished is a fair sample. Ask before {@link #completed}. */
    boolean isFairSample(Request request) {
        return wasAlone(request) && aloneFollowedAtOnce;
    }

    void completed(Request request) {
        known = wasAlone(request);
        aloneId = NONE;
        lastOp = request.op();
        lastEnd = request.end();
        lastCompletionNanos = request.completionNanos();
    }

    private boolean wasAlone(Request request) {
        return request.id() == aloneId && !request.failed();
    }
}
