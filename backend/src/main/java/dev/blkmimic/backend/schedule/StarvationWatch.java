package dev.blkmimic.backend.schedule;

/**
 * Keeps the deadline against a device's own queue, which may pass one request over for as long as it is fed better
 * ones. Once a request is overdue there, nothing more is sent until it is done. If the device falls quiet instead, the
 * request is slow by itself, and the others need not wait for it.
 */
final class StarvationWatch {
    private static final long MAX_QUIET_NANOS = 250_000_000;

    /** In the order of their dispatch. */
    private final TransferList watched = new TransferList();

    private final long deadlineNanos;
    private final long quietNanos;
    private long activeNanos;

    StarvationWatch(long deadlineNanos) {
        this.deadlineNanos = deadlineNanos;
        this.quietNanos = Math.min(MAX_QUIET_NANOS, deadlineNanos / 4);
    }

    void dispatched(Transfer transfer) {
        watched.addAfter(watched.last(), transfer);
        activeNanos = transfer.dispatchNanos();
    }

    void completed(Transfer transfer) {
        activeNanos = transfer.completionNanos();
        if (watched.contains(transfer)) {
            watched.remove(transfer);
        }
    }

    /** Whether reads and writes must be kept from the device. */
    boolean holds(long nowNanos) {
        for (Transfer oldest; (oldest = watched.first()) != null && starved(oldest, nowNanos); ) {
            if (nowNanos - activeNanos < quietNanos) {
                return true;
            }
            watched.remove(oldest);
        }
        return false;
    }

    /** When a hold ends at the latest. */
    long releaseNanos() {
        return activeNanos + quietNanos;
    }

    /** Time at the device counts too: under overload, requests are overdue before they get there. */
    private boolean starved(Transfer transfer, long nowNanos) {
        return nowNanos - transfer.deadlineFromNanos() >= deadlineNanos
                && nowNanos - transfer.dispatchNanos() >= deadlineNanos / 4;
    }
}
