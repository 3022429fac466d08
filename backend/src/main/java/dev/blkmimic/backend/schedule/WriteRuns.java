package dev.blkmimic.backend.schedule;

import dev.blkmimic.backend.policy.GuardedShaper;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.shape.Succession;
import dev.blkmimic.spi.shape.WriteShaper;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;

/** Gathers the writes that the shaper has accepted into runs, and queues the pieces that it cuts from them. */
final class WriteRuns {
    /** Oldest first. If a shaper was abandoned in {@link #shape}, some are empty until the next. */
    private final List<Run> runs = new ArrayList<>();

    private final ArrayDeque<Run> spare = new ArrayDeque<>();
    private final GuardedShaper shaper;
    private final WaitingQueue queue;
    private final TransferPool pool;
    private final long deadlineNanos;

    WriteRuns(GuardedShaper shaper, WaitingQueue queue, TransferPool pool, long deadlineNanos) {
        this.shaper = shaper;
        this.queue = queue;
        this.pool = pool;
        this.deadlineNanos = deadlineNanos;
    }

    void add(Part write) {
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
    }

    /** Lets the shaper decide about every run, or with {@code passAll} hands them all on without asking. */
    void shape(long nowNanos, boolean passAll) {
        for (int i = 0; i < runs.size(); i++) {
            shape(runs.get(i), nowNanos, passAll);
        }
        int kept = 0;
        for (int i = 0; i < runs.size(); i++) {
            Run run = runs.get(i);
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

    /** When the first run reaches its deadline. Valid after {@link #shape}. */
    long dueNanos() {
        long due = Clock.NEVER;
        for (int i = 0; i < runs.size(); i++) {
            due = Math.min(due, runs.get(i).deadlineFromNanos() + deadlineNanos);
        }
        return due;
    }

    private void shape(Run run, long nowNanos, boolean passAll) {
        Transfer leader = null;
        while (run.writes() > 0) {
            boolean forced = passAll || nowNanos - run.deadlineFromNanos() >= deadlineNanos || !pool.hasRoomForCut();
            long bytes = forced ? WriteShaper.PASS : shaper.cut(run, nowNanos);
            if (bytes == WriteShaper.HOLD) {
                return;
            }
            if (bytes == WriteShaper.PASS) {
                pass(run);
                return;
            }
            // Asked before the piece leaves its run, so that a shaper which hangs here loses nothing.
            Succession succession = leader == null ? Succession.FREE : shaper.succession();
            Transfer piece = pool.take(Op.WRITE, run.offset(), bytes, nowNanos);
            piece.markShaped();
            run.cutInto(piece);
            if (leader != null && succession != Succession.FREE) {
                leader.tie(piece, succession);
                leader = null;
            } else {
                queue.offer(piece);
                leader = piece;
            }
        }
    }

    private void pass(Run run) {
        while (run.writes() > 0) {
            Part write = run.front();
            long end = write.request().end();
            queue.offer(pool.take(write, run.offset(), end - run.offset()).allowJoining());
            run.advanceTo(end);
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
