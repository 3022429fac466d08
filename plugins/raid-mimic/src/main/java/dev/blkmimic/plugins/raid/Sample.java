package dev.blkmimic.plugins.raid;

/** Measures what a byte costs under one way of handling writes, over a stretch that is mostly long streams. */
final class Sample {
    private static final long MIN_NANOS = 50_000_000;
    private static final long MIN_WRITES = 24;
    private static final long AMPLE_BYTES = 8 << 20;

    private final Pace pace;
    private long settledAtBytes;
    private boolean started;
    private long startNanos;
    private long startBytes;
    private long startWrites;
    private long startStreamedBytes;

    Sample(Pace pace) {
        this.pace = pace;
        restart();
    }

    /** Starts again, once the writes now outstanding have finished. */
    void restart() {
        settledAtBytes = pace.writtenBytes() + pace.outstandingBytes();
        started = false;
    }

    /** Whether the stretch is long enough. To be asked after each write. */
    boolean complete() {
        if (!started) {
            mark();
            started = pace.writtenBytes() >= settledAtBytes;
            return false;
        }
        long bytes = pace.writtenBytes() - startBytes;
        if (nanos() < MIN_NANOS
                || pace.writes() - startWrites < MIN_WRITES
                || bytes < Math.min(AMPLE_BYTES, 2 * pace.outstandingBytes())) {
            return false;
        }
        if (2 * (pace.streamedBytes() - startStreamedBytes) < bytes) {
            mark();
            return false;
        }
        return true;
    }

    long nanos() {
        return pace.busyNanos() - startNanos;
    }

    double nanosPerByte() {
        return (double) nanos() / (pace.writtenBytes() - startBytes);
    }

    private void mark() {
        startNanos = pace.busyNanos();
        startBytes = pace.writtenBytes();
        startWrites = pace.writes();
        startStreamedBytes = pace.streamedBytes();
    }
}
