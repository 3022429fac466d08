package dev.blkmimic.plugins.logskip;

import dev.blkmimic.spi.Clock;

/**
 * Shares the device's time between guests' records and checkpointing. Up to half full, the log is checkpointed only in
 * idle time. Beyond that the two get alternating time slices, long enough to be worth the seeks, and the guests' slice
 * shrinks as the log fills.
 */
final class CheckpointPacer {
    static final double THROTTLE_FILL = 0.5;
    private static final double MAX_THROTTLE_FILL = 0.75;
    private static final long TURN_NANOS = 100_000_000;

    private boolean checkpointing;
    private long endNanos = Clock.NEVER;

    /** Says whether records have to wait now. */
    boolean holdsRecords(long nowNanos, boolean underPressure, double fill) {
        if (!underPressure) {
            checkpointing = false;
            endNanos = Clock.NEVER;
        } else if (endNanos == Clock.NEVER || nowNanos >= endNanos) {
            checkpointing = !checkpointing;
            double share =
                    Math.max(0.05, Math.min(1, (MAX_THROTTLE_FILL - fill) / (MAX_THROTTLE_FILL - THROTTLE_FILL)));
            endNanos = nowNanos + (long) (TURN_NANOS * (checkpointing ? 1 : share));
        }
        return checkpointing;
    }

    long endNanos() {
        return endNanos;
    }
}
