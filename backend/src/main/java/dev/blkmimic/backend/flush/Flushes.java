package dev.blkmimic.backend.flush;

import dev.blkmimic.backend.stage.Completion;
import dev.blkmimic.backend.stage.IoRequest;
import dev.blkmimic.backend.stage.Stage;
import dev.blkmimic.backend.state.FaultRecord;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Result;
import java.util.ArrayDeque;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gathers flushes, so that one flush of the device serves all that were waiting when it started.
 *
 * <p>After a failed flush the host may have dropped the data and marked it clean, so a later one could succeed without
 * meaning anything. The failure therefore stands, across restarts too, until an operator clears it.
 */
public final class Flushes extends Stage {
    private static final Logger LOG = LoggerFactory.getLogger(Flushes.class);
    private static final long RECHECK_NANOS = 500_000;

    private record HeldReply(IoRequest request, Result result) {}

    private final ArrayDeque<IoRequest> waiting = new ArrayDeque<>();
    private final ArrayDeque<HeldReply> heldReplies = new ArrayDeque<>();
    private final IoRequest deviceFlush = new IoRequest();
    private final Completion flushDone = (flush, result) -> finishFlush(result);
    private final Completion forcedWriteDone = this::answer;
    private final FaultRecord record;
    private final String deviceName;
    private final boolean deviceHasFua;

    /** How many of the oldest that wait are served by the flush that is under way. */
    private int covered;

    private boolean faulted;

    public Flushes(FaultRecord record, String deviceName, boolean deviceHasFua) {
        this.record = record;
        this.deviceName = deviceName;
        this.deviceHasFua = deviceHasFua;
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

    @Override
    public void submit(IoRequest request) {
        if (request.op() == Op.FLUSH) {
            waiting.addLast(request);
            return;
        }
        if (request.fua() && deviceHasFua) {
            request.onCompletion(forcedWriteDone);
        }
        pass(request);
    }

    @Override
    public int poll(long nowNanos) {
        int work = 0;
        for (; !heldReplies.isEmpty() && !record.isStoring(); work++) {
            HeldReply reply = heldReplies.removeFirst();
            reply.request.complete(reply.result);
        }
        if (canStart()) {
            covered = waiting.size();
            deviceFlush.prepare(waiting.getLast().disk(), Op.FLUSH, 0, 0, nowNanos);
            deviceFlush.onCompletion(flushDone);
            pass(deviceFlush);
        }
        return work;
    }

    @Override
    public long wakeNanos() {
        return canStart() ? 0 : heldReplies.isEmpty() ? Clock.NEVER : nowNanos() + RECHECK_NANOS;
    }

    @Override
    public boolean isIdle() {
        return waiting.isEmpty() && heldReplies.isEmpty();
    }

    /**
     * Completes a request that promises durability, with an error if the fault stands. An error waits until the fault is
     * stored. Otherwise a guest could hear of it, try again after a crash of the daemon, and be told that all is well.
     */
    void answer(IoRequest request, Result result) {
        Result answer = result == Result.OK && faulted ? Result.IO_ERROR : result;
        if (faulted && record.isStoring()) {
            heldReplies.addLast(new HeldReply(request, answer));
        } else {
            request.complete(answer);
        }
    }

    private boolean canStart() {
        return covered == 0 && !waiting.isEmpty();
    }

    private void finishFlush(Result result) {
        if (result != Result.OK) {
            fail();
        }
        for (; covered > 0; covered--) {
            answer(waiting.removeFirst(), result);
        }
    }

    /** Raises the fault. A failed FUA write does too, since the device may have tried a flush of its own for it. */
    public void fail() {
        if (!faulted) {
            faulted = true;
            record.store(true);
            report("a flush of {} failed");
        }
    }

    private void report(String cause) {
        LOG.error(
                cause + ", so acknowledged writes may be lost; flushes fail until 'blkmimic clear-fault'",
                Text.oneLine(deviceName));
    }
}
