package dev.blkmimic.backend.engine;

import dev.blkmimic.spi.background.Opening;
import dev.blkmimic.spi.device.Result;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The reads that are under way for background tasks, from the overlap order to their delivery. */
final class TaskReads {
    /** The most reads under way. Each has a buffer of {@link Opening#MAX_READ_BYTES}. */
    private static final int MAX_READS = 32;

    private final List<BackgroundRead> busy = new ArrayList<>();
    private final ArrayDeque<BackgroundRead> free = new ArrayDeque<>();
    private final List<BackgroundTask> tasks;
    private final Background.Engine engine;
    private final TransferPool pool;
    private final Probes probes;
    private final boolean carriesData;
    private @Nullable BackgroundRead atDevice;

    /** A read is delivered only if its task is still among {@code tasks}. */
    TaskReads(
            List<BackgroundTask> tasks,
            Background.Engine engine,
            TransferPool pool,
            Probes probes,
            boolean carriesData) {
        this.tasks = tasks;
        this.engine = engine;
        this.pool = pool;
        this.probes = probes;
        this.carriesData = carriesData;
    }

    boolean hasRoom() {
        return busy.size() < MAX_READS;
    }

    /** Whether another may bypass the scheduler. Only one does at a time. */
    boolean hasRoomForDirect() {
        return atDevice == null && hasRoom();
    }

    /** Reads what a task wants of a range. Returns the transfer of a {@code direct} read that no write blocks. */
    @Nullable
    Transfer start(BackgroundTask task, long offset, long length, boolean direct, long nowNanos) {
        BackgroundRead read = take(task, offset, (int) Math.min(length, probes.deviceBytes - offset), nowNanos);
        read.claimWanted();
        enter(read, direct);
        return read.transfer;
    }

    /** Reads a whole range, wanted or not. */
    void repeat(BackgroundTask task, long offset, int length, long nowNanos) {
        BackgroundRead read = take(task, offset, length, nowNanos);
        read.claim(offset, offset + length);
        enter(read, false);
    }

    /** Adds the blocks that are on their way to a task. */
    void addClaimsTo(BlockSet blocks, BackgroundTask task) {
        busy.stream().filter(read -> read.task.equals(task)).forEach(read -> read.addClaimsTo(blocks));
    }

    /** Takes a read that the overlap order has released, unless it is to wait for the scheduler. */
    boolean released(BackgroundRead read) {
        if (read.direct) {
            read.transfer = pool.take(read, read.deviceOffset, read.length());
            read.transfer.disown();
            atDevice = read;
        }
        return read.direct;
    }

    void close() {
        free.forEach(BackgroundRead::free);
        free.clear();
    }

    private BackgroundRead take(BackgroundTask task, long offset, int length, long nowNanos) {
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
