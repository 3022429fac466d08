package dev.blkmimic.lab.drive;

import dev.blkmimic.lab.timing.BusTiming;
import dev.blkmimic.lab.timing.Counter;
import dev.blkmimic.lab.timing.Event;
import dev.blkmimic.lab.timing.Mechanism;
import dev.blkmimic.lab.timing.Milestone;
import dev.blkmimic.lab.timing.ObjectPool;
import dev.blkmimic.lab.timing.SimulatedIo;
import dev.blkmimic.lab.timing.SimulationContext;
import dev.blkmimic.lab.timing.Timeline;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.option.Options;
import java.util.ArrayDeque;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A solid-state drive: pages dealt round dies that work at once, behind one bus. Where a request lies matters only
 * when it meets another on a die. Writes are packed into pages, so they cost by their size. There is no garbage
 * collection.
 */
public final class FlashDrive implements Mechanism {
    private final SimulationContext context;
    private final Timeline timeline;
    private final BusTiming bus;
    private final long sizeBytes;
    private final long pageBytes;
    private final long pageReadNanos;
    private final long pageWriteNanos;
    private final int queueDepth;
    private final long[] dieFreeNanos;
    private final ArrayDeque<SimulatedIo> backlog = new ArrayDeque<>();
    private final ObjectPool<Access> accesses = new ObjectPool<>(Access::new);
    private long busFreeNanos;
    private int queued;

    /** Creates one as {@link DriveOptions#FLASH} describe it. */
    public FlashDrive(SimulationContext context, Options options) {
        this.context = context;
        timeline = context.timeline();
        bus = new BusTiming(options.get(DriveOptions.OVERHEAD), options.get(DriveOptions.BUS_RATE));
        sizeBytes = options.get(DriveOptions.CAPACITY);
        pageBytes = options.get(DriveOptions.PAGE);
        pageReadNanos = options.get(DriveOptions.PAGE_READ);
        pageWriteNanos = options.get(DriveOptions.PAGE_WRITE);
        queueDepth = options.get(DriveOptions.QUEUE);
        dieFreeNanos = new long[options.get(DriveOptions.DIES)];
    }

    @Override
    public long sizeBytes() {
        return sizeBytes;
    }

    @Override
    public void submit(SimulatedIo io) {
        if (queued < queueDepth) {
            admit(io);
        } else {
            backlog.addLast(io);
        }
    }

    @Override
    public long predictNanos(Op op, long offset, long length, long issueNanos, Milestone milestone) {
        long nanos = issueNanos + bus.commandNanos();
        if (!op.movesData()) {
            return nanos;
        }
        if (op == Op.READ) {
            nanos = flashNanos(op, offset, length, nanos, false);
        }
        nanos = Math.max(nanos, busFreeNanos);
        if (milestone == Milestone.POSITIONED) {
            return nanos;
        }
        nanos += bus.transferNanos(length);
        return op == Op.READ ? nanos : flashNanos(op, offset, length, nanos, false);
    }

    private void admit(SimulatedIo io) {
        Access access = accesses.take();
        access.io = io;
        access.stepsLeft = io.op().movesData() ? 2 : 0;
        queued++;
        timeline.schedule(access, timeline.nowNanos() + bus.commandNanos());
    }

    /** When the dies would be done with a range, which they are booked for if {@code book} is set. */
    private long flashNanos(Op op, long offset, long length, long fromNanos, boolean book) {
        int dies = dieFreeNanos.length;
        long firstPage = offset / pageBytes;
        long pages = (offset + length - 1) / pageBytes - firstPage + 1;
        long eachNanos =
                op == Op.READ ? pageReadNanos : (long) ((double) pageWriteNanos * length / (pages * pageBytes));
        long doneNanos = fromNanos;
        for (int i = 0; i < Math.min(pages, dies); i++) {
            int die = (int) ((firstPage + i) % dies);
            long freeNanos = Math.max(fromNanos, dieFreeNanos[die]) + (pages - i + dies - 1) / dies * eachNanos;
            if (book) {
                dieFreeNanos[die] = freeNanos;
            }
            doneNanos = Math.max(doneNanos, freeNanos);
        }
        return doneNanos;
    }

    /** A command in the drive. A read uses the dies and then the bus; a write, the bus and then the dies. */
    private final class Access extends Event {
        @Nullable
        SimulatedIo io;

        int stepsLeft;

        @Override
        protected void fire() {
            SimulatedIo served = Objects.requireNonNull(io);
            long nowNanos = timeline.nowNanos();
            if (stepsLeft == 0) {
                answer(served);
                return;
            }
            boolean read = served.op() == Op.READ;
            boolean firstStep = stepsLeft-- == 2;
            if (read == firstStep) {
                context.count(read ? Counter.MEDIA_READS : Counter.MEDIA_WRITES);
                long doneNanos =
                        flashNanos(served.op(), served.offset(), served.length(), nowNanos + served.delayNanos(), true);
                timeline.schedule(this, doneNanos);
            } else {
                busFreeNanos = Math.max(busFreeNanos, nowNanos) + bus.transferNanos(served.length());
                timeline.schedule(this, busFreeNanos);
            }
        }

        private void answer(SimulatedIo served) {
            timeline.schedule(served, timeline.nowNanos());
            accesses.give(this);
            queued--;
            SimulatedIo next = backlog.pollFirst();
            if (next != null) {
                admit(next);
            }
        }
    }
}
