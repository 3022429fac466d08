package dev.blkmimic.plugins.diskmimic.auto;

import dev.blkmimic.spi.Request;

/**
 * Measures the device's time for a unit of work, in batches, while enough requests are outstanding for their order to
 * matter. A guest's request is one unit, and so is each 128 KiB, so that joining requests counts as the gain that it
 * is.
 */
final class CostMeter {
    private static final double UNIT_BYTES = 128 << 10;
    private static final int MIN_OUTSTANDING = 3;
    private static final int MIN_BATCH = 32;

    /** How many guest requests each request is made of, by id. */
    private final short[] parts = new short[Request.MAX_IDS];

    private int withdrawnParts;
    private int outstanding;
    private long busySinceNanos;
    private int left = MIN_BATCH;
    private double work;
    private long nanos;

    /** The time that has been measured in all. */
    long loadedNanos;

    /** The last batch. */
    double batchWork;

    double batchNanos;

    void added(Request request) {
        // Several pieces of one shaped write are not several requests' worth.
        parts[request.id()] = (short) (request.shaped() ? -1 : 1 + withdrawnParts);
        withdrawnParts = 0;
        outstanding++;
    }

    void withdrawn(Request request) {
        withdrawnParts += parts[request.id()];
        parts[request.id()] = 0;
        outstanding--;
    }

    void dispatched(Request request) {
        busySinceNanos = request.inFlightAhead() == 0 ? request.dispatchNanos() : busySinceNanos;
    }

    /** Says whether a batch has ended. Each takes about as many requests as are outstanding. */
    boolean completed(Request request) {
        long busyNanos = request.completionNanos() - busySinceNanos;
        busySinceNanos = request.completionNanos();
        int made = parts[request.id()];
        parts[request.id()] = 0;
        boolean loaded = outstanding >= MIN_OUTSTANDING || made >= MIN_OUTSTANDING;
        outstanding -= made != 0 ? 1 : 0;
        if (!loaded || made == 0) {
            // Flushes and probes are paid for, but are no work.
            nanos += loaded ? busyNanos : 0;
            return false;
        }
        nanos += busyNanos;
        work += Math.max(0, made) + request.length() / UNIT_BYTES;
        if (--left > 0) {
            return false;
        }
        batchWork = work;
        batchNanos = (double) nanos;
        loadedNanos += nanos;
        work = 0;
        nanos = 0;
        left = Math.max(MIN_BATCH, outstanding);
        return true;
    }
}
