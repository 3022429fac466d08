package dev.blkmimic.backend.engine;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.background.Opening;
import dev.blkmimic.spi.option.SettingException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The background class of one engine: runs tasks, whose reads go where the filler finds room. Tasks take turns. */
public final class Background {
    /** How often a task that waits for another thread is looked at. */
    private static final long LOOK_NANOS = 2_000_000;

    /** What it needs of the dispatcher. */
    interface Engine {
        /** Gives a request its place in the overlap order. */
        void order(GuestRequest request);

        /** Numbers a request as the latest to arrive. */
        void number(GuestRequest request);

        void answer(GuestRequest request);

        /** Ends a request as if the device had carried it out. */
        void skip(GuestRequest request);

        /** Whether the device has refused a write to this range that a guest was told is done. */
        boolean deviceLacks(long start, long end);

        /** Puts the default filler in service, unless one is. */
        void startFiller();
    }

    final GuardedFiller filler;
    final TaskReads reads;

    private final List<BackgroundTask> tasks = new ArrayList<>();
    private final HeldWrites held;
    private final Engine engine;
    private final Probes probes;
    private final GuardedModel model;
    private long nowNanos;
    private long cursor;
    private int turn;
    private boolean guestsTurn;
    private boolean stopped;

    Background(Engine engine, TransferPool pool, Probes probes, GuardedModel model, boolean carriesData) {
        this.engine = engine;
        this.probes = probes;
        this.model = model;
        reads = new TaskReads(tasks, engine, pool, probes, carriesData);
        held = new HeldWrites(tasks, reads, this::resume);
        filler = new GuardedFiller(probes);
    }

    /** Starts a task. It sees every write that is in the engine now, and none that a preserved block gets later. */
    public void add(BackgroundTask task) {
        if (stopped) {
            throw new SettingException("the daemon is stopping; try again once it has restarted");
        }
        engine.startFiller();
        held.precede(task);
        tasks.add(task);
    }

    /** Reads a range for a task at once, wanted or not, and says whether there was room to. */
    public boolean reread(BackgroundTask task, long offset, int length) {
        if (!reads.hasRoom()) {
            return false;
        }
        reads.repeat(task, offset, length, nowNanos);
        return true;
    }

    /** What a task wants or has yet to be handed. */
    public BlockSet undelivered(BackgroundTask task) {
        BlockSet blocks = task.wanted.copy();
        reads.addClaimsTo(blocks, task);
        return blocks;
    }

    boolean isActive() {
        return !tasks.isEmpty() || !held.isEmpty();
    }

    /** Sees each request before the overlap order does, and says whether it keeps it for now. */
    boolean keeps(GuestRequest request, long arrivalNanos) {
        nowNanos = arrivalNanos;
        // A trim may leave its range as it is, which is quicker than reading all of it first.
        if (request.op() == Op.TRIM && tasks.stream().anyMatch(task -> task.preserves() && task.wantsAnyOf(request))) {
            engine.skip(request);
            return true;
        }
        return held.holds(request, nowNanos) || diverts(request);
    }

    /** Lets held requests go on, and drops finished tasks. */
    void poll(long pollNanos) {
        nowNanos = pollNanos;
        for (int i = tasks.size() - 1; i >= 0; i--) {
            BackgroundTask task = tasks.get(i);
            if (held.isStalled(nowNanos) && !task.hasRoom()) {
                tasks.remove(i)
                        .abandon(
                                "its target kept a guest waiting for " + HeldWrites.STALL_NANOS / 1_000_000_000 + " s");
            } else if (!task.goesOn(nowNanos)) {
                tasks.remove(i);
            } else {
                while (stopped && !task.wanted.isEmpty() && reads.hasRoom()) {
                    long first = task.wanted.next(0);
                    reads.start(task, first, task.wanted.runBytes(first, Opening.MAX_READ_BYTES), false, nowNanos);
                }
            }
        }
        held.release(nowNanos);
    }

    /** Ends the tasks of a disk that is going away. */
    void abandon(Disk disk) {
        abandonIf(task -> task.disk.equals(disk), "the disk was removed");
    }

    /** Ends every task but the guests' own reads, which from now on wait for no gap. */
    void stop() {
        stopped = true;
        abandonIf(task -> !(task instanceof BackgroundReads), "the daemon stopped");
    }

    private void abandonIf(Predicate<BackgroundTask> ends, String reason) {
        List<BackgroundTask> ended = tasks.stream().filter(ends).toList();
        tasks.removeAll(ended);
        ended.forEach(task -> task.abandon(reason));
    }

    /** A read or a probe to go ahead of {@code next}, or onto an idle device if that is null. */
    @Nullable
    Transfer fill(@Nullable Transfer next, boolean alone) {
        for (int tried = 0; tried < tasks.size() && reads.hasRoomForDirect(); tried++) {
            turn = (turn + 1) % tasks.size();
            BackgroundTask task = tasks.get(turn);
            if (task.wanted.isEmpty() || !task.hasRoom() || !task.heldBefore.isEmpty()) {
                continue;
            }
            if (nowNanos >= task.behindAtNanos() && (next == null || !guestsTurn)) {
                guestsTurn = true;
                long first = task.wanted.next(task.wanted.next(cursor) == Opening.NONE ? 0 : cursor);
                cursor = task.wanted.previous(first + Opening.MAX_READ_BYTES) + task.wanted.blockBytes();
                return reads.start(task, first, cursor - first, true, nowNanos);
            }
            if (filler.ask(task.wanted, next, alone, nowNanos)) {
                return filler.probing
                        ? probes.take(filler.offset, filler.length)
                        : reads.start(task, filler.offset, filler.length, true, nowNanos);
            }
        }
        return null;
    }

    /** Sees each transfer before the model does. */
    void dispatched(Transfer transfer) {
        guestsTurn &= transfer.disk() == Request.NO_DISK;
        if (transfer.parts() == 1 && transfer.part(0) instanceof BackgroundRead read) {
            read.predictedNanos = model.serviceNanos(transfer);
        }
        if (filler.isStarted()) {
            filler.dispatched(transfer);
        }
    }

    void completed(Transfer transfer, boolean wasAlone) {
        if (wasAlone && transfer.parts() == 1 && transfer.part(0) instanceof BackgroundRead read) {
            read.lateNanos = transfer.serviceNanos() - (long) read.predictedNanos;
        }
        if (filler.isStarted()) {
            filler.completed(transfer);
        }
    }

    long wakeNanos() {
        long wake = tasks.isEmpty() ? Clock.NEVER : filler.wakeNanos();
        wake = wake > nowNanos ? wake : Clock.NEVER;
        for (int i = 0; i < tasks.size(); i++) {
            BackgroundTask task = tasks.get(i);
            long due = !task.hasRoom() || task.hasAll() ? nowNanos + LOOK_NANOS : task.behindAtNanos();
            wake = due > nowNanos ? Math.min(wake, due) : wake;
        }
        return wake;
    }

    void close() {
        reads.close();
    }

    /** Takes a request that was held, as if it arrived now. */
    private void resume(GuestRequest request) {
        engine.number(request);
        if (!diverts(request)) {
            engine.order(request);
        }
    }

    /** Takes a read of a background disk. */
    private boolean diverts(GuestRequest request) {
        if (request.op() != Op.READ
                || !request.disk.isBackground()
                || stopped
                || request.disk.deviceBytes() > BlockSet.MAX_DEVICE_BYTES) {
            return false;
        }
        BackgroundReads task = null;
        int waiting = 0;
        for (BackgroundTask other : tasks) {
            if (other instanceof BackgroundReads each) {
                task = each.disk.equals(request.disk) ? each : task;
                waiting += each.waiting();
            }
        }
        if (task == null) {
            task = new BackgroundReads(request.disk, engine);
            tasks.add(task);
        }
        return task.take(request, waiting);
    }
}
