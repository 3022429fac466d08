package dev.blkmimic.backend.engine;

import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.background.Opening;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import it.unimi.dsi.fastutil.longs.LongArrayList;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** One read for a task. It passes through the overlap order as a guest's would, so it sees whole writes only. */
final class BackgroundRead extends GuestRequest {
    private final LongArrayList runs = new LongArrayList();
    private final Consumer<BackgroundRead> finished;
    private final @Nullable Memory memory;

    @SuppressWarnings("NullAway.Init") // Set by start.
    BackgroundTask task;

    /** Whether it is to bypass the scheduler, and the transfer that then carries it. */
    boolean direct;

    @Nullable
    Transfer transfer;

    double predictedNanos;
    long lateNanos;

    BackgroundRead(boolean carriesData, Consumer<BackgroundRead> finished) {
        this.finished = finished;
        memory = carriesData ? NativeMemory.allocate(Opening.MAX_READ_BYTES) : null;
        own = true;
    }

    /** Prepares a read of which nothing is to be delivered yet. */
    void start(BackgroundTask task, long offset, int length, long nowNanos) {
        this.task = task;
        disk = task.disk;
        prepare(Op.READ, offset - disk.startBytes(), length);
        if (memory != null) {
            payload().add(memory, 0, length);
        }
        deviceOffset = offset;
        bytesLeft = length;
        arrivalNanos = nowNanos;
        result = Result.OK;
        transfer = null;
        lateNanos = 0;
        runs.clear();
        task.reading++;
    }

    /** Takes over the wanted blocks that it covers. */
    void claimWanted() {
        BlockSet wanted = task.wanted;
        for (long at = wanted.next(deviceOffset); at != Opening.NONE && at < deviceEnd(); at = wanted.next(at)) {
            long end = Math.min(deviceEnd(), at + wanted.runBytes(at, Opening.MAX_READ_BYTES));
            claim(at, end);
            wanted.remove(at, end);
        }
    }

    void claim(long offset, long end) {
        runs.add(offset);
        runs.add(end);
    }

    void addClaimsTo(BlockSet blocks) {
        for (int i = 0; i < runs.size(); i += 2) {
            blocks.add(runs.getLong(i), runs.getLong(i + 1));
        }
    }

    void deliver() {
        for (int i = 0; i < runs.size(); i += 2) {
            long offset = Math.max(runs.getLong(i), disk.startBytes());
            long end = Math.min(runs.getLong(i + 1), disk.startBytes() + disk.sizeBytes());
            task.deliver(new BackgroundTask.Piece(
                    offset,
                    (int) (end - offset),
                    result,
                    payload(),
                    (int) (offset - deviceOffset),
                    sequence,
                    lateNanos));
        }
    }

    @Override
    public void complete(Result outcome) {
        task.reading--;
        finished.accept(this);
    }

    void free() {
        if (memory != null) {
            NativeMemory.free(memory);
        }
    }
}
