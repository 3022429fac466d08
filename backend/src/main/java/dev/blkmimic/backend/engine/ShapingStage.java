package dev.blkmimic.backend.engine;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.shape.Succession;
import dev.blkmimic.spi.shape.WriteShaper;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;

/** Gathers the writes that the shaper accepts into runs, and queues the pieces that it cuts from them. */
final class ShapingStage {
    private final List<Run> runs = new ArrayList<>();
    private final ArrayDeque<Run> spare = new ArrayDeque<>();
    private final GuardedShaper shaper;
    private final WaitingQueue queue;
    private final TransferPool pool;
    private final long deadlineNanos;

    ShapingStage(GuardedShaper shaper, WaitingQueue queue, TransferPool pool, long deadlineNanos) {
        this.shaper = shaper;
        this.queue = queue;
        this.pool = pool;
        this.deadlineNanos = deadlineNanos;
    }

    /** Keeps a write if the shaper wants it. */
    boolean offer(GuestRequest write, long nowNanos) {
        if (!shaper.accepts(write, nowNanos)) {
            return false;
        }
        Run fresh = (spare.isEmpty() ? new Run() : spare.removeFirst()).start(write);
        // A run joins the older of its neighbours, so that the list stays oldest first.
        Run home = fresh;
        for (int i = 0; i < runs.size(); i++) {
            Run run = runs.get(i);
            if (!run.leadsTo(home) && !home.leadsTo(run)) {
                continue;
            }
            if (home == fresh) {
                join(run, fresh);
                home = run;
            } else {
                join(home, run);
                runs.remove(i);
                break;
            }
        }
        if (home == fresh) {
            runs.add(fresh);
        }
        return true;
    }

    /** Lets the shaper decide about every run, or with {@code passAll} hands them all on without asking. */
    void shape(long nowNanos, boolean passAll) {
        int kept = 0;
        for (int i = 0; i < runs.size(); i++) {
            Run run = runs.get(i);
            shape(run, nowNanos, passAll);
            if (run.writes() > 0) {
                runs.set(kept++, run);
            } else {
                spare.addFirst(run);
            }
        }
        while (runs.size() > kept) {
            runs.remove(runs.size() - 1);
        }
    }

    boolean isEmpty() {
        return runs.isEmpty();
    }

    /** When the first run reaches its deadline. */
    long dueNanos() {
        long due = Clock.NEVER;
        for (int i = 0; i < runs.size(); i++) {
            due = Math.min(due, runs.get(i).oldestNanos() + deadlineNanos);
        }
        return due;
    }

    private void shape(Run run, long nowNanos, boolean passAll) {
        Transfer leader = null;
        while (run.writes() > 0) {
            boolean forced = passAll || nowNanos - run.oldestNanos() >= deadlineNanos || !pool.hasRoomForCut();
            long bytes = forced ? WriteShaper.PASS : shaper.cut(run, nowNanos);
            if (bytes == WriteShaper.HOLD) {
                return;
            }
            if (bytes == WriteShaper.PASS) {
                pass(run);
                return;
            }
            Transfer piece = pool.take(Op.WRITE, run.offset(), bytes, nowNanos);
            piece.shaped = true;
            run.cutInto(piece);
            piece.succession = leader == null ? Succession.FREE : shaper.succession();
            if (leader != null && piece.succession != Succession.FREE) {
                leader.follower = piece;
                leader = null;
            } else {
                queue.add(piece);
                leader = piece;
            }
        }
    }

    private void pass(Run run) {
        while (run.writes() > 0) {
            GuestRequest write = run.front();
            Transfer rest = pool.take(write, run.offset(), write.deviceEnd() - run.offset());
            run.advanceTo(write.deviceEnd());
            queue.merge(rest);
        }
    }

    private void join(Run keeper, Run other) {
        if (keeper.leadsTo(other)) {
            keeper.append(other);
        } else {
            keeper.prepend(other);
        }
        spare.addFirst(other);
    }
}
