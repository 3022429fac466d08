package dev.blkmimic.plugins.logskip;

import dev.blkmimic.plugins.logskip.Records.Entry;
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
    private final Plan plan;
    private final Log log;
    private final Home home;
    private final Clock clock;
    private final Memory zeroes;
    private final boolean commitBlock;
    private final Consumer<Result> failure;
    private @Nullable MiniMimic mimic;
    private boolean busy;
    private boolean stuck;
    private int cursor;

    /** When the head passed the cursor. */
    private long cursorNanos;

    /** {@link Home#ended} when the head was last seen at the cursor. */
    private long homeEnded = ELSEWHERE;

    LogWriter(LayoutContext context, Plan plan, Log log, Home home, Memory zeroes, Consumer<Result> failure) {
        this.plan = plan;
        this.log = log;
        this.home = home;
        this.zeroes = zeroes;
        this.failure = failure;
        clock = context.clock();
        commitBlock = context.options().get(LogSkip.COMMIT_BLOCK);
    }

    void steerBy(MiniMimic model) {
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
    boolean isStuck() {
        return stuck;
    }

    /** Notes that the head has been taken away, as by the writing of a note. */
    void loseHead() {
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
            if (more > plan.maxRequestBytes()
                    || log.find(cursor, log.records.bytes(more / Plan.BLOCK_BYTES)) == Log.NO_ROOM) {
                break;
            }
            writes.add(write);
            bytes = more;
        }
        stuck = writes.isEmpty();
        if (stuck) {
            return false;
        }
        writes.forEach(unused -> waiting.removeFirst());
        busy = true;
        int count = bytes / Plan.BLOCK_BYTES;
        Placement placement = new Placement(log.records.bytes(count));
        Entry entry = log.records.compose(log.lastSequence() + 1, placement.start, count, writes);
        placement.write(log.image, placement.start, result -> recorded(entry, writes, result));
        return true;
    }

    private void recorded(Entry entry, List<Command> writes, Result result) {
        if (result == Result.OK) {
            log.add(entry);
        }
        if (result == Result.OK && commitBlock && log.find(cursor, Plan.BLOCK_BYTES) != Log.NO_ROOM) {
            new Placement(Plan.BLOCK_BYTES).write(zeroes, 0, committed -> finish(writes, committed));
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
            plan.log().write(plan.logOffset() + start, memory, index, bytes, true, result -> {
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
            return homeEnded != ELSEWHERE && (!plan.sharesDevice() || (home.isIdle() && home.ended() == homeEnded));
        }
    }
}
