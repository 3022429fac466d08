package dev.blkmimic.backend.engine;

import org.jspecify.annotations.Nullable;

/**
 * Keeps the deadline against a device's own queue, which may pass one request over for as long as it is fed better
 * ones. Once a request is overdue there, nothing more is sent until it is done. If the device falls quiet instead, the
 * request is slow by itself, and the others need not wait for it.
 */
final class StarvationWatch {
    private static final long MAX_QUIET_NANOS = 250_000_000;

    private final long deadlineNanos;
    private final long quietNanos;
    private @Nullable Transfer oldest;
    private @Nullable Transfer newest;
    private long activeNanos;

    StarvationWatch(long deadlineNanos) {
        this.deadlineNanos = deadlineNanos;
        this.quietNanos = Math.min(MAX_QUIET_NANOS, deadlineNanos / 4);
    }

    void dispatched(Transfer transfer) {
        transfer.watched = true;
        transfer.older = newest;
        if (newest == null) {
            oldest = transfer;
        } else {
            newest.newer = transfer;
        }
        newest = transfer;
        activeNanos = transfer.dispatchNanos;
    }

    void completed(Transfer transfer) {
        activeNanos = transfer.completionNanos;
        if (transfer.watched) {
            unlink(transfer);
        }
    }

    /** Whether reads and writes must be kept from the device. */
    boolean holds(long nowNanos) {
        while (oldest != null && starved(oldest, nowNanos)) {
            if (nowNanos - activeNanos < quietNanos) {
                return true;
            }
            unlink(oldest);
        }
        return false;
    }

    /** When a hold ends at the latest. */
    long releaseNanos() {
        return activeNanos + quietNanos;
    }

    /** Time at the device counts too: under overload, requests are overdue before they get there. */
    private boolean starved(Transfer transfer, long nowNanos) {
        return nowNanos - transfer.arrivalNanos() >= deadlineNanos
                && nowNanos - transfer.dispatchNanos >= deadlineNanos / 4;
    }

    private void unlink(Transfer transfer) {
        if (transfer.older == null) {
            oldest = transfer.newer;
        } else {
            transfer.older.newer = transfer.newer;
        }
        if (transfer.newer == null) {
            newest = transfer.older;
        } else {
            transfer.newer.older = transfer.older;
        }
        transfer.older = null;
        transfer.newer = null;
        transfer.watched = false;
    }
}
