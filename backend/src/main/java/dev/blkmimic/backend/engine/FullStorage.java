package dev.blkmimic.backend.engine;

import dev.blkmimic.spi.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Deals with the writes that find a device full: lets them fail, or keeps them and tries again each second. While they
 * are kept, reads and trims of other blocks go on. A flush is never tried again, since its data may be gone.
 */
public final class FullStorage {
    private static final Logger LOG = LoggerFactory.getLogger(FullStorage.class);
    private static final long RETRY_NANOS = 1_000_000_000;

    /** How long after a write has failed the device still counts as full. */
    private static final long MEMORY_NANOS = 60_000_000_000L;

    private final List<Transfer> kept = new ArrayList<>();
    private final Consumer<Transfer> again;
    private final Clock clock;
    private boolean waiting;
    private long retryAtNanos = Clock.NEVER;
    private long fullUntilNanos;
    private long refusals;

    FullStorage(Consumer<Transfer> again, Clock clock) {
        this.again = again;
        this.clock = clock;
    }

    /** Sets the policy. Without waiting, what is kept gets one last try. */
    public void setWaiting(boolean waiting) {
        this.waiting = waiting;
        retryAtNanos = kept.isEmpty() ? Clock.NEVER : 0;
    }

    public boolean isWaiting() {
        return waiting;
    }

    /** Whether writes wait for room, or one has failed for want of it in the last minute. */
    public boolean isFull() {
        return !kept.isEmpty() || clock.nanos() < fullUntilNanos;
    }

    /** How often the device has refused a request for want of room. */
    public long refusals() {
        return refusals;
    }

    /** Notes a refusal, and says whether its request is to be {@linkplain #keep kept}. */
    boolean refused(long nowNanos) {
        if (!isFull()) {
            LOG.warn("the storage is full; writes that need room {} until it is made", waiting ? "wait" : "fail");
        }
        refusals++;
        fullUntilNanos = nowNanos + (waiting ? 2 * RETRY_NANOS : MEMORY_NANOS);
        return waiting;
    }

    void keep(Transfer transfer, long nowNanos) {
        kept.add(transfer);
        retryAtNanos = Math.min(retryAtNanos, nowNanos + RETRY_NANOS);
    }

    /** Sends the kept requests again if it is time, and returns how many. */
    int retry(long nowNanos) {
        if (nowNanos < retryAtNanos) {
            return 0;
        }
        int count = kept.size();
        kept.forEach(again);
        kept.clear();
        retryAtNanos = Clock.NEVER;
        return count;
    }

    long wakeNanos() {
        return retryAtNanos;
    }
}
