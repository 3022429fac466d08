package dev.blkmimic.backend.engine;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.shape.Succession;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/** Decides what goes to the device next: an overdue request, a flush, a trim, or the scheduler's choice. */
final class Selector {
    /** Trims, zeroings and extent queries can each take seconds, so only a few go at once. */
    private static final int MAX_OTHERS_IN_FLIGHT = 8;

    private final ArrayDeque<Transfer> others = new ArrayDeque<>();
    private final ArrayDeque<Transfer> followers = new ArrayDeque<>();
    private final WaitingQueue queue;
    private final GuardedScheduler scheduler;
    private final Flushes flushes;
    private final TransferPool pool;
    private final StarvationWatch watch;
    private final Background background;
    private final long deadlineNanos;
    private final int deviceDepth;
    private int inFlight;
    private int dataInFlight;
    private int othersInFlight;
    private boolean held;

    /** The scheduler's choice that a background read has gone ahead of, and that read while it must wait for it. */
    private @Nullable Transfer promised;

    private @Nullable Transfer promisedAfter;

    Selector(
            WaitingQueue queue,
            GuardedScheduler scheduler,
            Flushes flushes,
            TransferPool pool,
            Background background,
            long deadlineNanos,
            int deviceDepth) {
        this.background = background;
        this.queue = queue;
        this.scheduler = scheduler;
        this.flushes = flushes;
        this.pool = pool;
        this.watch = new StarvationWatch(deadlineNanos);
        this.deadlineNanos = deadlineNanos;
        this.deviceDepth = Math.min(deviceDepth, EngineSettings.MAX_ADMITTED / 2);
    }

    /** Queues a trim, a zeroing or an extent query. These go in order, past the scheduler. */
    void addOther(Transfer transfer) {
        others.addLast(transfer);
    }

    /**
     * Takes the next transfer, and counts it as dispatched.
     *
     * @param draining whether to go by age alone, as at shutdown
     */
    @Nullable
    Transfer next(long nowNanos, boolean draining) {
        held = false;
        Transfer transfer = inFlight < deviceDepth ? choose(nowNanos, draining) : null;
        if (transfer == null) {
            return null;
        }
        freeFollower(transfer, Succession.WITH);
        transfer.dispatchNanos = nowNanos;
        transfer.inFlightAhead = inFlight++;
        if (transfer.op().movesData()) {
            if (transfer.queue != null) {
                queue.remove(transfer);
            }
            queue.moveHead(transfer.end());
            dataInFlight++;
            watch.dispatched(transfer);
        } else if (transfer.op() != Op.FLUSH) {
            othersInFlight++;
        }
        return transfer;
    }

    void completed(Transfer transfer) {
        freeFollower(transfer, Succession.AFTER);
        promisedAfter = transfer == promisedAfter ? null : promisedAfter;
        inFlight--;
        if (transfer.op().movesData()) {
            dataInFlight--;
            watch.completed(transfer);
        } else if (transfer.op() != Op.FLUSH) {
            othersInFlight--;
        }
    }

    int inFlight() {
        return inFlight;
    }

    /** When the answer of {@link #next} may change with nothing arriving or completing. */
    long wakeNanos(long nowNanos) {
        if (held) {
            return watch.releaseNanos();
        }
        long due = queue.size() == 0 ? Clock.NEVER : queue.get(0).arrivalNanos() + deadlineNanos;
        return due > nowNanos ? due : Clock.NEVER;
    }

    private @Nullable Transfer choose(long nowNanos, boolean draining) {
        if (promised != null) {
            Transfer due = promisedAfter == null ? promised : null;
            promised = due == null ? promised : null;
            return due;
        }
        Transfer follower = followers.pollFirst();
        if (follower != null) {
            queue.add(follower); // A scheduler hears of each request before it goes.
            return follower;
        }
        long flushSince = flushes.readySinceNanos();
        long otherSince = others.isEmpty() || othersInFlight == MAX_OTHERS_IN_FLIGHT
                ? Clock.NEVER
                : others.getFirst().arrivalNanos();
        long sideSince = Math.min(flushSince, otherSince);
        boolean dataMayGo = queue.size() > 0 && (draining || dataInFlight < scheduler.depth());
        if (dataMayGo && watch.holds(nowNanos)) {
            held = true;
            dataMayGo = false;
        }
        if (dataMayGo) {
            long since = queue.get(0).arrivalNanos();
            if ((draining || nowNanos - since >= deadlineNanos) && since <= sideSince) {
                return queue.get(0);
            }
        }
        if (sideSince != Clock.NEVER) {
            return flushSince <= otherSince ? flushes.start(pool, nowNanos) : others.removeFirst();
        }
        if (dataMayGo) {
            return withBackground(scheduler.next(queue, nowNanos));
        }
        if (inFlight > 0 || queue.size() > 0 || draining) {
            return null;
        }
        Transfer probe = scheduler.idle(queue, nowNanos);
        return probe != null || !background.isActive() ? probe : background.fill(null, true);
    }

    /** The scheduler's choice, or a background read with that choice tied behind it. */
    private @Nullable Transfer withBackground(@Nullable Transfer chosen) {
        if (chosen == null || chosen.queue == null || !background.isActive()) {
            return chosen;
        }
        boolean alone = inFlight == 0 && (queue.size() == 1 || scheduler.depth() == 1);
        Transfer first = background.fill(chosen, alone);
        if (first != null && first.parts() > 0) {
            queue.remove(chosen);
            promised = chosen;
            promisedAfter = alone ? first : null;
        }
        return first == null ? chosen : first;
    }

    private void freeFollower(Transfer leader, Succession due) {
        Transfer follower = leader.follower;
        if (follower != null && follower.succession == due) {
            followers.addLast(follower);
            leader.follower = null;
        }
    }
}
