package dev.blkmimic.backend.engine;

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

    private final List<GuestRequest> held = new ArrayList<>();
    private final List<BackgroundTask> tasks;
    private final TaskReads reads;
    private final Consumer<GuestRequest> released;
    private long movedNanos;

    HeldWrites(List<BackgroundTask> tasks, TaskReads reads, Consumer<GuestRequest> released) {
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
        task.heldBefore.addAll(held);
    }

    /** Sees a request that has arrived, and says whether it holds it. */
    boolean holds(GuestRequest request, long nowNanos) {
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
            GuestRequest request = held.get(i);
            if (overlapsHeld(request, i)) {
                continue;
            } else if (!preserve(request, nowNanos)) {
                return;
            }
            held.remove(i--);
            tasks.forEach(task -> task.heldBefore.remove(request));
            released.accept(request);
        }
    }

    /** Starts the reads that must come before a request, and says whether there was room for all. */
    private boolean preserve(GuestRequest request, long nowNanos) {
        for (int i = 0; i < tasks.size() && request.op().modifies(); i++) {
            BackgroundTask task = tasks.get(i);
            if (task instanceof BackgroundReads guest) {
                guest.goAheadOf(request);
            } else if (task.heldBefore.contains(request)) {
                continue;
            } else if (task.preserves() && !task.heldBefore.isEmpty()) {
                return false;
            }
            int block = task.wanted.blockBytes();
            for (long at = task.preserves() ? task.wanted.next(request.deviceOffset & -block) : Opening.NONE;
                    at != Opening.NONE && at < request.deviceEnd();
                    at = task.wanted.next(at)) {
                if (!reads.hasRoom() || !task.hasRoom()) {
                    return false;
                }
                movedNanos = nowNanos;
                reads.start(
                        task,
                        at,
                        Math.min(
                                task.wanted.runBytes(at, Opening.MAX_READ_BYTES),
                                (request.deviceEnd() - at + block - 1) & -block),
                        false,
                        nowNanos);
            }
        }
        return true;
    }

    private boolean overlapsHeld(GuestRequest request, int count) {
        for (int i = 0; i < count; i++) {
            if (held.get(i).overlaps(request)) {
                return true;
            }
        }
        return false;
    }
}
