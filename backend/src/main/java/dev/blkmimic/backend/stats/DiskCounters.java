package dev.blkmimic.backend.stats;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Result;
import org.HdrHistogram.Histogram;

/** What guests have been answered on one disk. */
public final class DiskCounters {
    private static final long MAX_LATENCY_NANOS = 3_600_000_000_000L;

    private final Traffic traffic = new Traffic();
    private final Histogram latencyNanos = new Histogram(1_000, MAX_LATENCY_NANOS, 2);
    private long errors;

    public void record(Op op, long length, Result result, long nanos) {
        if (result != Result.OK) {
            errors++;
            return;
        }
        traffic.add(op, length);
        latencyNanos.recordValue(Math.min(Math.max(0, nanos), MAX_LATENCY_NANOS));
    }

    /** The requests that succeeded. */
    public Traffic traffic() {
        return traffic;
    }

    public long answered() {
        return errors + latencyNanos.getTotalCount();
    }

    public long errors() {
        return errors;
    }

    /** From the arrival at the front end to the answer, for the requests that succeeded. */
    public Histogram latencyNanos() {
        return latencyNanos;
    }
}
