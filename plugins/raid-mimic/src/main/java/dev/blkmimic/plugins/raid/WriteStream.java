package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.shape.WriteRun;

/**
 * One guest's sequential stream of writes, with estimates of how much it keeps outstanding and when more will come.
 */
final class WriteStream {
    /** Bounds the wait for writes in flight, in case one was credited to the wrong stream. */
    private static final long MIN_BUSY_WAIT_NANOS = 50_000_000;

    private static final long MIN_PATIENCE_NANOS = 50_000;
    private static final long MAX_PATIENCE_NANOS = 5_000_000;

    int disk = Request.NO_DISK;
    long start;
    long end;

    /** The first byte that was counted as outstanding. */
    long followedFrom;

    /** Bytes that have arrived and that the device has yet to finish. */
    long outstandingBytes;

    /** How many bytes the guest keeps outstanding, as far as has been seen. */
    long windowBytes;

    /** The length of its longer writes. */
    long writeBytes;

    /** Which of its disk's writes was its latest, and how many of them may lie between two of its own. */
    long lastArrival;

    long gapWrites;

    /** How many more times the clock algorithm passes it over before it is evicted. */
    int secondChances;

    /** When a write of it last arrived, or one of its guest finished. */
    long activeNanos;

    /** The longest piece, starting anywhere, that the guest supplies before it waits for an answer. */
    long reachBytes() {
        return Math.max(windowBytes - writeBytes, windowBytes / 2);
    }

    /** Whether the guest will send nothing more until something finishes. */
    boolean saturated() {
        return outstandingBytes + writeBytes > windowBytes;
    }

    /**
     * Until when waiting is likely to make a run longer. A wait that came to nothing lowers the window, so a guest
     * that writes one request at a time is not kept waiting.
     *
     * @param serviceNanos what a write usually takes
     * @param others whether other streams have writes outstanding, which may be what the guest waits for
     * @return a time after {@code nowNanos} if it is worth waiting
     */
    long expectUntil(WriteRun run, long serviceNanos, boolean others, long nowNanos) {
        if (outstandingBytes > run.length()) {
            long until = activeNanos + Math.max(MIN_BUSY_WAIT_NANOS, 8 * serviceNanos);
            if (until > nowNanos) {
                return until;
            }
            outstandingBytes = run.length();
        }
        if (saturated() || run.urgent()) {
            return nowNanos;
        }
        long patienceNanos = others ? 2 * serviceNanos : Math.min(MAX_PATIENCE_NANOS, serviceNanos / 4);
        return activeNanos + Math.max(MIN_PATIENCE_NANOS, patienceNanos);
    }

    /** Notes that nothing more came. */
    void stalled() {
        windowBytes = saturated() ? windowBytes : Math.max(outstandingBytes, windowBytes / 2);
    }
}
