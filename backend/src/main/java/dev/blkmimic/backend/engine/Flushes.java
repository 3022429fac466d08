package dev.blkmimic.backend.engine;

import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Store;
import dev.blkmimic.spi.device.Result;
import java.util.ArrayList;
import java.util.List;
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
    private static final String RECORD = "flush-fault";
    private static final int RECORD_VERSION = 1;

    private final List<GuestRequest> waiting = new ArrayList<>();
    private final Store store;
    private final String deviceName;
    private boolean inFlight;
    private boolean faulted;

    Flushes(Store store, String deviceName) {
        this.store = store;
        this.deviceName = deviceName;
        faulted = store.load(RECORD, RECORD_VERSION)
                .map(record -> record.hasRemaining() && record.get() != 0)
                .orElse(false);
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
            store.save(RECORD, RECORD_VERSION, new byte[] {0});
        }
    }

    void fail() {
        if (!faulted) {
            faulted = true;
            store.save(RECORD, RECORD_VERSION, new byte[] {1});
            report("a flush of {} failed");
        }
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
