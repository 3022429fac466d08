package dev.blkmimic.backend.full;

import dev.blkmimic.backend.stage.Completion;
import dev.blkmimic.backend.stage.IoRequest;
import dev.blkmimic.backend.stage.Stage;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.device.Result;
import java.util.ArrayDeque;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Deals with the writes that find a device full: lets them fail, or keeps them and tries again. While they are kept, reads
 * and trims of other blocks go on. A flush is never tried again, since its data may be gone.
 *
 * <p>Each second starts a sweep over the kept writes. It has one at the device at a time, and one more for each that
 * succeeds, so thousands of hopeless retries never stand ahead of other requests.
 */
public final class FullStorage extends Stage {
    private static final Logger LOG = LoggerFactory.getLogger(FullStorage.class);
    private static final long RETRY_NANOS = 1_000_000_000;

    /** How long after a write has failed the device still counts as full. */
    private static final long MEMORY_NANOS = 60_000_000_000L;

    private final ArrayDeque<IoRequest> kept = new ArrayDeque<>();
    private final Completion firstTryDone = this::finish;
    private final Completion retryDone = this::finishRetry;
    private final Clock clock;
    private boolean waiting;
    private long sweepAtNanos = Clock.NEVER;
    private int leftInSweep;
    private int retrying;
    private int maxRetrying = 1;
    private long fullUntilNanos;
    private long refusals;

    public FullStorage(Clock clock) {
        this.clock = clock;
    }

    /** Sets the policy. Without waiting, what is kept gets one last try. */
    public void setWaiting(boolean waiting) {
        this.waiting = waiting;
        sweepAtNanos = kept.isEmpty() ? Clock.NEVER : 0;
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

    @Override
    public void submit(IoRequest request) {
        if (request.op().modifies()) {
            request.onCompletion(firstTryDone);
        }
        pass(request);
    }

    @Override
    public int poll(long nowNanos) {
        if (nowNanos >= sweepAtNanos) {
            sweepAtNanos = Clock.NEVER;
            leftInSweep = kept.size();
        }
        int sent = 0;
        for (; leftInSweep > 0 && (retrying < maxRetrying || !waiting); sent++) {
            IoRequest request = kept.removeFirst();
            leftInSweep--;
            retrying++;
            request.restartDeadline(nowNanos); // Or it would be overdue, and go ahead of the reads.
            request.onCompletion(retryDone);
            pass(request);
        }
        return sent;
    }

    @Override
    public long wakeNanos() {
        return sweepAtNanos;
    }

    @Override
    public boolean isIdle() {
        return kept.isEmpty();
    }

    @Override
    protected void drain() {
        setWaiting(false);
    }

    private void finishRetry(IoRequest request, Result result) {
        retrying--;
        maxRetrying = result == Result.NO_SPACE ? 1 : Math.min(maxRetrying, leftInSweep + retrying) + 1;
        finish(request, result);
    }

    private void finish(IoRequest request, Result result) {
        if (result != Result.NO_SPACE) {
            request.complete(result);
            return;
        }
        if (!isFull()) {
            LOG.warn("the storage is full; writes that need room {} until it is made", waiting ? "wait" : "fail");
        }
        refusals++;
        fullUntilNanos = nowNanos() + (waiting ? 2 * RETRY_NANOS : MEMORY_NANOS);
        if (waiting) {
            kept.addLast(request);
            sweepAtNanos = Math.min(sweepAtNanos, nowNanos() + RETRY_NANOS);
        } else {
            request.complete(result);
        }
    }
}
