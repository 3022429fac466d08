package dev.blkmimic.backend.engine;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.schedule.RequestQueue;
import it.unimi.dsi.fastutil.longs.Long2ObjectOpenHashMap;
import java.util.Objects;

/** The reads and writes that wait for the scheduler, by age. A newcomer is joined with its neighbours. */
final class WaitingQueue implements RequestQueue {
    /** Keeps a joined request within what one vectored system call takes. */
    private static final int MAX_PARTS = 256;

    private static final int MASK = Request.MAX_IDS - 1;

    private final Transfer[] circle = new Transfer[Request.MAX_IDS];
    private final Long2ObjectOpenHashMap<Transfer> byStart = new Long2ObjectOpenHashMap<>(1024);
    private final Long2ObjectOpenHashMap<Transfer> byEnd = new Long2ObjectOpenHashMap<>(1024);
    private final TransferPool pool;
    private final GuardedScheduler scheduler;
    private final int mergeBytes;
    private int first;
    private int size;
    private long headOffset;

    WaitingQueue(TransferPool pool, GuardedScheduler scheduler, int mergeBytes) {
        this.pool = pool;
        this.scheduler = scheduler;
        this.mergeBytes = mergeBytes;
    }

    /** Adds a transfer that may be joined with others. */
    void merge(Transfer transfer) {
        Transfer joined = transfer;
        if (transfer.length() < mergeBytes) {
            Transfer before = byEnd.get(key(joined, joined.offset()));
            if (before != null && mayJoin(before, joined)) {
                withdraw(before);
                joined = join(before, joined);
            }
            Transfer after = byStart.get(key(joined, joined.end()));
            if (after != null && mayJoin(joined, after)) {
                withdraw(after);
                joined = join(joined, after);
            }
            joined.mergeable = true;
            byStart.put(key(joined, joined.offset()), joined);
            byEnd.put(key(joined, joined.end()), joined);
        }
        add(joined);
    }

    /** Adds a transfer as it is. */
    void add(Transfer transfer) {
        int index = size++;
        for (; index > 0 && at(index - 1).sequence() > transfer.sequence(); index--) {
            circle[(first + index) & MASK] = at(index - 1);
        }
        circle[(first + index) & MASK] = transfer;
        transfer.queue = this;
        scheduler.added(transfer);
    }

    void remove(Transfer transfer) {
        int index = indexOf(transfer);
        if (index < size / 2 || index == 0) {
            for (; index > 0; index--) {
                circle[(first + index) & MASK] = at(index - 1);
            }
            first = (first + 1) & MASK;
        } else {
            for (; index < size - 1; index++) {
                circle[(first + index) & MASK] = at(index + 1);
            }
        }
        size--;
        transfer.queue = null;
        if (transfer.mergeable) {
            transfer.mergeable = false;
            byStart.remove(key(transfer, transfer.offset()), transfer);
            byEnd.remove(key(transfer, transfer.end()), transfer);
        }
    }

    void moveHead(long offset) {
        headOffset = offset;
    }

    @Override
    public int size() {
        return size;
    }

    @Override
    public Transfer get(int index) {
        return at(Objects.checkIndex(index, size));
    }

    @Override
    public long headOffset() {
        return headOffset;
    }

    private Transfer at(int index) {
        return circle[(first + index) & MASK];
    }

    /** Searches from both ends: the oldest is the usual one to leave, and the newest the usual one to be joined. */
    private int indexOf(Transfer transfer) {
        for (int low = 0, high = size - 1; low <= high; low++, high--) {
            if (at(low) == transfer) {
                return low;
            }
            if (at(high) == transfer) {
                return high;
            }
        }
        throw new IllegalStateException(transfer + " is not waiting");
    }

    private void withdraw(Transfer transfer) {
        remove(transfer);
        scheduler.withdrawn(transfer);
    }

    private boolean mayJoin(Transfer low, Transfer high) {
        return low.disk() == high.disk()
                && low.fua() == high.fua()
                && low.length() + high.length() <= mergeBytes
                && low.parts() + high.parts() <= MAX_PARTS;
    }

    private Transfer join(Transfer low, Transfer high) {
        low.append(high);
        pool.give(high);
        return low;
    }

    private static long key(Transfer transfer, long offset) {
        return transfer.op() == Op.WRITE ? ~offset : offset;
    }
}
