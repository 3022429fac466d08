package dev.blkmimic.backend.engine;

import dev.blkmimic.backend.state.FaultRecord;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Result;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gathers the requests that wait for durability, so that one flush of the device serves all that were waiting when it
 * started.
 *
 * <p>After a failed flush the host may have dropped the data and marked it clean, so a later one could succeed without
 * meaning anything. The failure therefore stands, across restarts too, until an operator clears it.
 */
public final class Flushes {
    private static final Logger LOG = LoggerFactory.getLogger(Flushes.class);
    private static final long RECHECK_NANOS = 500_000;

    private final List<GuestRequest> waiting = new ArrayList<>();
    private final ArrayDeque<GuestRequest> heldReplies = new ArrayDeque<>();
    private final FaultRecord record;
    private final String deviceName;
    private boolean inFlight;
    private boolean faulted;

    Flushes(FaultRecord record, String deviceName) {
        this.record = record;
        this.deviceName = deviceName;
        faulted = record.wasSet();
        if (faulted) {
            report("an earlier flush of {} failed");
        }
    }

    /** Whether a flush has failed, so that all flushes and FUA writes do. */
    public boolean faulted() {
        return faulted;
    }

    /** Accepts that data may have been lost, and lets flushes succeed again. */
    public void clearFault() {
        if (faulted) {
            faulted = false;
            record.store(false);
        }
    }

    void fail() {
        if (!faulted) {
            faulted = true;
            record.store(true);
            report("a flush of {} failed");
        }
    }

    /**
     * Keeps a failed request's reply back while the fault is being stored, and says whether it does. Otherwise a guest
     * could hear of the failure, try again after a crash of the daemon, and be told that all is well.
     */
    boolean holdsReply(GuestRequest failed) {
        return faulted && record.isStoring() && heldReplies.add(failed);
    }

    /** The next request whose reply was held and may now go, or null. */
    @Nullable
    GuestRequest releaseReply() {
        return heldReplies.isEmpty() || record.isStoring() ? null : heldReplies.removeFirst();
    }

    long wakeNanos(long nowNanos) {
        return heldReplies.isEmpty() ? Clock.NEVER : nowNanos + RECHECK_NANOS;
    }

    void add(GuestRequest request) {
        waiting.add(request);
    }

    /** Since when a flush could have started, or {@link Clock#NEVER} if none can. */
    long readySinceNanos() {
        return inFlight || waiting.isEmpty() ? Clock.NEVER : waiting.get(0).arrivalNanos;
    }

    Transfer start(TransferPool pool, long nowNanos) {
        Transfer flush = pool.take(Op.FLUSH, 0, 0, nowNanos);
        for (int i = 0; i < waiting.size(); i++) {
            flush.addPart(waiting.get(i));
        }
        waiting.clear();
        inFlight = true;
        return flush;
    }

    /** Notes the end of a flush, and returns what its waiters are told. */
    Result finish(Transfer flush) {
        inFlight = false;
        if (flush.failed()) {
            fail();
            return flush.result;
        }
        return faulted ? Result.IO_ERROR : Result.OK;
    }

    private void report(String cause) {
        LOG.error(
                cause + ", so acknowledged writes may be lost; flushes fail until 'blkmimic clear-fault'",
                Text.oneLine(deviceName));
    }
}
