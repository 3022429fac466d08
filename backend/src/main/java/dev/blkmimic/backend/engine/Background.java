package dev.blkmimic.backend.engine;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.background.Opening;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.option.SettingException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The background class of one engine: runs tasks, whose reads go where the filler finds room. Tasks take turns.
 *
 * <p>A write to a block that a task preserves enters the overlap order behind a read of that block. If the task or the
 * engine has no room for that read, the write is held here, with every later request that overlaps it.
 */
public final class Background {
    /** The most reads under way. Each has a buffer of {@link Opening#MAX_READ_BYTES}. */
    private static final int MAX_READS = 32;

    /** How long a task may go without room while a guest waits for it. */
    private static final long STALL_NANOS = 10_000_000_000L;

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

    private final List<BackgroundTask> tasks = new ArrayList<>();
    private final List<GuestRequest> held = new ArrayList<>();
    private final List<BackgroundRead> busy = new ArrayList<>();
    private final ArrayDeque<BackgroundRead> free = new ArrayDeque<>();
    private final Engine engine;
    private final TransferPool pool;
    private final Probes probes;
    private final GuardedModel model;

    private final boolean carriesData;
    private @Nullable BackgroundRead atDevice;
    private long nowNanos;
    private long movedNanos;
    private long cursor;
    private int turn;
    private boolean guestsTurn;
    private boolean stopped;

    Background(Engine engine, TransferPool pool, Probes probes, GuardedModel model, boolean carriesData) {
        this.engine = engine;
        this.pool = pool;
        this.probes = probes;
        this.model = model;

        this.carriesData = carriesData;
        filler = new GuardedFiller(probes);
    }

    /** Starts a task. It sees every write that is in the engine now, and none that a preserved block gets later. */
    public void add(BackgroundTask task) {
        if (stopped) {
            throw new SettingException("the daemon is stopping; try again once it has restarted");
        }
        engine.startFiller();
        task.heldBefore.addAll(held);
        tasks.add(task);
    }

    /** Reads a range for a task at once, wanted or not, and says whether there was room to. */
    public boolean reread(BackgroundTask task, long offset, int length) {
        if (busy.size() == MAX_READS) {
            return false;
        }
        BackgroundRead read = take(task, offset, length);
        read.claim(offset, offset + length);
        enter(read, false);
        return true;
    }

    /** What a task wants or has yet to be handed. */
    public BlockSet undelivered(BackgroundTask task) {
        BlockSet blocks = task.wanted.copy();
        busy.stream().filter(read -> read.task.equals(task)).forEach(read -> read.addClaimsTo(blocks));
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
        if (overlapsHeld(request, held.size()) || !preserve(request)) {
            movedNanos = held.isEmpty() ? nowNanos : movedNanos;
            held.add(request);
            return true;
        }
        return diverts(request);
    }

    /** Lets held requests go on, and drops finished tasks. */
    void poll(long pollNanos) {
        nowNanos = pollNanos;
        for (int i = tasks.size() - 1; i >= 0; i--) {
            BackgroundTask task = tasks.get(i);
            if (!held.isEmpty() && nowNanos - movedNanos > STALL_NANOS && !task.hasRoom()) {
                tasks.remove(i).abandon("its target kept a guest waiting for " + STALL_NANOS / 1_000_000_000 + " s");
            } else if (!task.goesOn(nowNanos)) {
                tasks.remove(i);
            } else {
                while (stopped && !task.wanted.isEmpty() && busy.size() < MAX_READS) {
                    long first = task.wanted.next(0);
                    read(task, first, task.wanted.runBytes(first, Opening.MAX_READ_BYTES), false);
                }
            }
        }
        for (int i = 0; i < held.size(); i++) {
            GuestRequest request = held.get(i);
            if (overlapsHeld(request, i)) {
                continue;
            } else if (!preserve(request)) {
                return;
            }
            held.remove(i--);
            tasks.forEach(task -> task.heldBefore.remove(request));
            engine.number(request);
            if (!diverts(request)) {
                engine.order(request);
            }
        }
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
        for (int tried = 0; tried < tasks.size() && atDevice == null && busy.size() < MAX_READS; tried++) {
            turn = (turn + 1) % tasks.size();
            BackgroundTask task = tasks.get(turn);
            if (task.wanted.isEmpty() || !task.hasRoom() || !task.heldBefore.isEmpty()) {
                continue;
            }
            if (nowNanos >= task.behindAtNanos() && (next == null || !guestsTurn)) {
                guestsTurn = true;
                long first = task.wanted.next(task.wanted.next(cursor) == Opening.NONE ? 0 : cursor);
                cursor = task.wanted.previous(first + Opening.MAX_READ_BYTES) + task.wanted.blockBytes();
                return read(task, first, cursor - first, true);
            }
            if (filler.ask(task.wanted, next, alone, nowNanos)) {
                return filler.probing
                        ? probes.take(filler.offset, filler.length)
                        : read(task, filler.offset, filler.length, true);
            }
        }
        return null;
    }

    /** Takes a read of its own that the overlap order has released, unless it is to wait for the scheduler. */
    boolean released(BackgroundRead read) {
        if (read.direct) {
            read.transfer = pool.take(read, read.deviceOffset, read.length());
            read.transfer.disown();
            atDevice = read;
        }
        return read.direct;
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
        free.forEach(BackgroundRead::free);
        free.clear();
    }

    /** Takes a read of a background disk. */
    private boolean diverts(GuestRequest request) {
        if (request.op() != Op.READ
                || !request.disk.isBackground()
                || stopped
                || request.disk.deviceBytes() > BlockSet.MAX_DEVICE_BYTES) {
            return false;
        }
        BackgroundReads reads = null;
        int waiting = 0;
        for (BackgroundTask task : tasks) {
            if (task instanceof BackgroundReads each) {
                reads = each.disk.equals(request.disk) ? each : reads;
                waiting += each.waiting();
            }
        }
        if (reads == null) {
            reads = new BackgroundReads(request.disk, engine);
            tasks.add(reads);
        }
        return reads.take(request, waiting);
    }

    /** Starts the reads that must come before a request, and says whether there was room for all. */
    private boolean preserve(GuestRequest request) {
        for (int i = 0; i < tasks.size() && request.op().modifies(); i++) {
            BackgroundTask task = tasks.get(i);
            if (task instanceof BackgroundReads reads) {
                reads.goAheadOf(request);
            } else if (task.heldBefore.contains(request)) {
                continue;
            } else if (task.preserves() && !task.heldBefore.isEmpty()) {
                return false;
            }
            int block = task.wanted.blockBytes();
            for (long at = task.preserves() ? task.wanted.next(request.deviceOffset & -block) : Opening.NONE;
                    at != Opening.NONE && at < request.deviceEnd();
                    at = task.wanted.next(at)) {
                if (busy.size() == MAX_READS || !task.hasRoom()) {
                    return false;
                }
                movedNanos = nowNanos;
                read(
                        task,
                        at,
                        Math.min(
                                task.wanted.runBytes(at, Opening.MAX_READ_BYTES),
                                (request.deviceEnd() - at + block - 1) & -block),
                        false);
            }
        }
        return true;
    }

    private boolean overlapsHeld(GuestRequest request, int count) {
        for (int i = 0; i < count; i++) {
            if (held.get(i).deviceOffset < request.deviceEnd()
                    && request.deviceOffset < held.get(i).deviceEnd()) {
                return true;
            }
        }
        return false;
    }

    private @Nullable Transfer read(BackgroundTask task, long offset, long length, boolean direct) {
        BackgroundRead read = take(task, offset, (int) Math.min(length, probes.deviceBytes - offset));
        read.claimWanted();
        enter(read, direct);
        return read.transfer;
    }

    private BackgroundRead take(BackgroundTask task, long offset, int length) {
        BackgroundRead read = free.isEmpty() ? new BackgroundRead(carriesData, this::finished) : free.removeFirst();
        read.start(task, offset, length, nowNanos);
        busy.add(read);
        return read;
    }

    private void enter(BackgroundRead read, boolean direct) {
        read.direct = direct;
        engine.number(read);
        engine.order(read);
        read.direct = false; // If a write blocks it, it joins the queue later like any other.
    }

    private void finished(BackgroundRead read) {
        atDevice = read.equals(atDevice) ? null : atDevice;
        busy.remove(read);
        if (read.task.preserves() && engine.deviceLacks(read.deviceOffset, read.deviceEnd())) {
            read.result = Result.IO_ERROR;
        }
        if (tasks.contains(read.task)) {
            read.deliver();
        }
        free.addFirst(read);
    }
}
