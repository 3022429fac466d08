package dev.blkmimic.backend.background;

import dev.blkmimic.backend.stage.IoRequest;
import dev.blkmimic.spi.background.Opening;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/**
 * Keeps writes from overtaking a task that preserves blocks. A write to such a block enters the overlap order behind a
 * read of that block. If the task or the engine has no room for that read, the write is held here, with every later
 * request that overlaps it.
 */
final class HeldWrites {
    /** How long a task may go without room while a guest waits for it. */
    static final long STALL_NANOS = 10_000_000_000L;

    private final List<IoRequest> held = new ArrayList<>();
    private final List<BackgroundTask> tasks;
    private final TaskReads reads;
    private final Consumer<IoRequest> released;
    private long movedNanos;

    HeldWrites(List<BackgroundTask> tasks, TaskReads reads, Consumer<IoRequest> released) {
        this.tasks = tasks;
        this.reads = reads;
        this.released = released;
    }

    boolean isEmpty() {
        return held.isEmpty();
    }

    /** Whether a guest has waited for too long with no read started on its behalf. */
    boolean isStalled(long nowNanos) {
        return !held.isEmpty() && nowNanos - movedNanos > STALL_NANOS;
    }

    /** Has a new task wait for what is held now. */
    void precede(BackgroundTask task) {
        task.waitFor(held);
    }

    /** Sees a request that has arrived, and says whether it holds it. */
    boolean holds(IoRequest request, long nowNanos) {
        if (!overlapsHeld(request, held.size()) && preserve(request, nowNanos)) {
            return false;
        }
        movedNanos = held.isEmpty() ? nowNanos : movedNanos;
        held.add(request);
        return true;
    }

    /** Releases the requests that may go on, oldest first. */
    void release(long nowNanos) {
        for (int i = 0; i < held.size(); i++) {
            IoRequest request = held.get(i);
            if (overlapsHeld(request, i)) {
                continue;
            } else if (!preserve(request, nowNanos)) {
                return;
            }
            held.remove(i--);
            tasks.forEach(task -> task.stopWaitingFor(request));
            released.accept(request);
        }
    }

    /** Starts the reads that must come before a request, and says whether there was room for all. */
    private boolean preserve(IoRequest request, long nowNanos) {
        for (int i = 0; i < tasks.size() && request.op().modifies(); i++) {
            BackgroundTask task = tasks.get(i);
            if (task instanceof BackgroundDiskReads guest) {
                guest.goAheadOf(request);
            } else if (task.waitsFor(request)) {
                continue;
            } else if (task.preserves() && task.waitsForOlderWrites()) {
                return false;
            }
            BlockSet wanted = task.wanted();
            int block = wanted.blockBytes();
            for (long at = task.preserves() ? wanted.next(request.offset() & -block) : Opening.NONE;
                    at != Opening.NONE && at < request.end();
                    at = wanted.next(at)) {
                if (!reads.hasRoom() || !task.hasRoom()) {
                    return false;
                }
                movedNanos = nowNanos;
                reads.start(
                        task,
                        at,
                        Math.min(
                                wanted.runBytes(at, Opening.MAX_READ_BYTES), (request.end() - at + block - 1) & -block),
                        false,
                        nowNanos);
            }
        }
        return true;
    }

    private boolean overlapsHeld(IoRequest request, int count) {
        for (int i = 0; i < count; i++) {
            if (held.get(i).overlaps(request)) {
                return true;
            }
        }
        return false;
    }
}
