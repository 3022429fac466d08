package dev.blkmimic.backend.ordering;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.backend.stage.Completion;
import dev.blkmimic.backend.stage.IoRequest;
import dev.blkmimic.backend.stage.Stage;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Result;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/**
 * Holds a request back until every older one that it conflicts with has finished. Two conflict if they touch the same
 * block of the device and either modifies it. Whole blocks count, because a device writes part of one by reading and
 * rewriting all of it. So the requests that have passed never conflict, and may go to the device in any order.
 *
 * <p>A request waits for one other at a time, the newest that it conflicts with, and looks again when that has finished.
 * Thousands of writes to one block thus form a chain, at a logarithmic cost for each.
 */
public final class OverlapOrder extends Stage {
    private final RangeTree<Entry> readers = new RangeTree<>();
    private final RangeTree<Entry> writers = new RangeTree<>();
    private final ArrayDeque<Entry> spare = new ArrayDeque<>();
    private final ArrayDeque<Entry> toRecheck = new ArrayDeque<>();
    private final long blockMask;
    private long arrivals;
    private boolean rechecking;

    public OverlapOrder(int blockBytes) {
        blockMask = blockBytes - 1L;
    }

    @Override
    public void submit(IoRequest request) {
        if (request.op() == Op.FLUSH) {
            pass(request); // Every write answered so far is with the device, so the flush has nothing to wait for.
            return;
        }
        Entry entry = spare.isEmpty() ? new Entry() : spare.removeLast();
        entry.request = request;
        entry.place(request.offset() & ~blockMask, (request.end() + blockMask) & ~blockMask, arrivals++);
        request.onCompletion(entry);
        Entry blocker = blockerOf(entry);
        treeOf(request).add(entry);
        passOrWait(entry, blocker);
    }

    @Override
    public boolean isIdle() {
        return readers.isEmpty() && writers.isEmpty();
    }

    private @Nullable Entry blockerOf(Entry entry) {
        Entry writer = writers.newestOlderOverlap(entry, null);
        return entry.request().op().modifies() ? readers.newestOlderOverlap(entry, writer) : writer;
    }

    private void passOrWait(Entry entry, @Nullable Entry blocker) {
        if (blocker == null) {
            pass(entry.request());
        } else {
            blocker.addWaiter(entry);
        }
    }

    /** Works from a list, so that a stage below which completes at once cannot make a chain recurse. */
    private void recheck() {
        rechecking = true;
        for (Entry entry; (entry = toRecheck.pollFirst()) != null; ) {
            passOrWait(entry, blockerOf(entry));
        }
        rechecking = false;
    }

    private RangeTree<Entry> treeOf(IoRequest request) {
        return request.op().modifies() ? writers : readers;
    }

    /** A request from its arrival to its completion. */
    private final class Entry extends RangeTree.Node<Entry> implements Completion {
        private @Nullable IoRequest request;
        private @Nullable Entry firstWaiter;
        private @Nullable Entry lastWaiter;
        private @Nullable Entry nextWaiter;

        IoRequest request() {
            return requireNonNull(request);
        }

        void addWaiter(Entry waiter) {
            request().markWaitedFor();
            if (lastWaiter == null) {
                firstWaiter = waiter;
            } else {
                lastWaiter.nextWaiter = waiter;
            }
            lastWaiter = waiter;
        }

        @Override
        public void completed(IoRequest done, Result result) {
            treeOf(done).remove(this);
            for (Entry waiter; (waiter = firstWaiter) != null; ) {
                firstWaiter = waiter.nextWaiter;
                waiter.nextWaiter = null;
                toRecheck.addLast(waiter);
            }
            lastWaiter = null;
            request = null;
            spare.addLast(this);
            if (!rechecking && !toRecheck.isEmpty()) {
                recheck();
            }
            done.complete(result);
        }
    }
}
