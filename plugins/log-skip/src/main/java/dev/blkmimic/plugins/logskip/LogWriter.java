package dev.blkmimic.plugins.logskip;

import dev.blkmimic.plugins.logskip.RecordFormat.Entry;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.LayoutContext;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Writes all that waits as one durable record, where the head is about to be. One record is under way at a time. */
final class LogWriter {
    private static final long ELSEWHERE = -1;

    private final ArrayDeque<Command> waiting = new ArrayDeque<>();
    private final LogGeometry geometry;
    private final CircularLog log;
    private final HomeArea home;
    private final Clock clock;
    private final Memory zeroes;
    private final boolean commitBlock;
    private final Consumer<Result> failure;
    private @Nullable MiniMimic mimic;
    private boolean busy;
    private boolean outOfRoom;
    private int cursor;

    /** When the head passed the cursor. */
    private long cursorNanos;

    /** {@link HomeArea#ended} when the head was last seen at the cursor. */
    private long homeEnded = ELSEWHERE;

    LogWriter(
            LayoutContext context,
            LogGeometry geometry,
            CircularLog log,
            HomeArea home,
            Memory zeroes,
            Consumer<Result> failure) {
        this.geometry = geometry;
        this.log = log;
        this.home = home;
        this.zeroes = zeroes;
        this.failure = failure;
        clock = context.clock();
        commitBlock = context.options().get(LogSkip.COMMIT_BLOCK);
    }

    void useModel(MiniMimic model) {
        mimic = model;
    }

    void add(Command write) {
        waiting.addLast(write);
    }

    boolean isIdle() {
        return !busy && waiting.isEmpty();
    }

    boolean isBusy() {
        return busy;
    }

    /** Whether the next write found no room. */
    boolean isOutOfRoom() {
        return outOfRoom;
    }

    /** Notes that something else has moved the head, such as a write of the superblock. */
    void forgetHeadPosition() {
        homeEnded = ELSEWHERE;
    }

    void failAll(Result result) {
        while (!waiting.isEmpty()) {
            waiting.removeFirst().complete(result);
        }
    }

    /** Starts a record if it can, and says whether it did. */
    boolean step() {
        if (busy || waiting.isEmpty()) {
            return false;
        }
        List<Command> writes = new ArrayList<>();
        int bytes = 0;
        for (Command write : waiting) {
            int more = bytes + (int) write.length();
            if (more > geometry.maxRequestBytes()
                    || log.find(cursor, log.records.bytes(more / LogGeometry.BLOCK_BYTES)) == CircularLog.NO_ROOM) {
                break;
            }
            writes.add(write);
            bytes = more;
        }
        outOfRoom = writes.isEmpty();
        if (outOfRoom) {
            return false;
        }
        writes.forEach(unused -> waiting.removeFirst());
        busy = true;
        int count = bytes / LogGeometry.BLOCK_BYTES;
        Placement placement = new Placement(log.records.bytes(count));
        Entry entry = log.records.compose(log.lastSequence() + 1, placement.start, count, writes);
        placement.write(log.image, placement.start, result -> recorded(entry, writes, result));
        return true;
    }

    private void recorded(Entry entry, List<Command> writes, Result result) {
        if (result == Result.OK) {
            log.add(entry);
        }
        if (result == Result.OK && commitBlock && log.find(cursor, LogGeometry.BLOCK_BYTES) != CircularLog.NO_ROOM) {
            new Placement(LogGeometry.BLOCK_BYTES).write(zeroes, 0, committed -> finish(writes, committed));
        } else {
            finish(writes, result);
        }
    }

    private void finish(List<Command> writes, Result result) {
        busy = false;
        if (result != Result.OK) {
            failure.accept(result);
        }
        writes.forEach(write -> write.complete(result));
    }

    /** The place of one write: the first room from where the model aims (§5.3.2). */
    private final class Placement {
        final int start;
        private final int bytes;
        private final long startNanos = clock.nanos();
        private final Optional<MiniMimic.Aim> aim;
        private final long target;

        Placement(int bytes) {
            this.bytes = bytes;
            aim = mimic != null && headIsHere() ? mimic.aim(cursor, bytes, startNanos - cursorNanos) : Optional.empty();
            target = aim.map(MiniMimic.Aim::target).orElse((long) cursor);
            start = log.find(target, bytes);
        }

        void write(Memory memory, int index, Consumer<Result> done) {
            long endedBefore = home.ended();
            geometry.log().write(geometry.logOffset() + start, memory, index, bytes, true, result -> {
                long nowNanos = clock.nanos();
                long lateNanos = 0;
                homeEnded = endedBefore;
                if (mimic != null && aim.isPresent() && headIsHere()) {
                    mimic.learn(aim.get(), start - target, bytes, nowNanos - startNanos);
                    lateNanos = mimic.lateNanos(cursor, start + bytes, nowNanos - cursorNanos);
                }
                cursor = start + bytes;
                cursorNanos = nowNanos - lateNanos;
                homeEnded = home.ended();
                done.accept(result);
            });
        }

        private boolean headIsHere() {
            return homeEnded != ELSEWHERE && (!geometry.sharesDevice() || (home.isIdle() && home.ended() == homeEnded));
        }
    }
}
