package dev.blkmimic.lab.drive;

import dev.blkmimic.lab.timing.Chassis;
import dev.blkmimic.lab.timing.Counter;
import dev.blkmimic.lab.timing.Event;
import dev.blkmimic.lab.timing.Job;
import dev.blkmimic.lab.timing.Link;
import dev.blkmimic.lab.timing.Mechanism;
import dev.blkmimic.lab.timing.Milestone;
import dev.blkmimic.lab.timing.Pool;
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
    private final Chassis chassis;
    private final Timeline timeline;
    private final Link link;
    private final long sizeBytes;
    private final long pageBytes;
    private final long pageReadNanos;
    private final long pageWriteNanos;
    private final int queueDepth;
    private final long[] dieFreeNanos;
    private final ArrayDeque<Job> backlog = new ArrayDeque<>();
    private final Pool<Access> accesses = new Pool<>(Access::new);
    private long busFreeNanos;
    private int queued;

    /** Creates one as {@link DriveOptions#FLASH} describe it. */
    public FlashDrive(Chassis chassis, Options options) {
        this.chassis = chassis;
        timeline = chassis.timeline();
        link = new Link(options.get(DriveOptions.OVERHEAD), options.get(DriveOptions.BUS_RATE));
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
    public void submit(Job job) {
        if (queued < queueDepth) {
            admit(job);
        } else {
            backlog.addLast(job);
        }
    }

    @Override
    public long predictNanos(Op op, long offset, long length, long issueNanos, Milestone milestone) {
        long nanos = issueNanos + link.commandNanos();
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
        nanos += link.transferNanos(length);
        return op == Op.READ ? nanos : flashNanos(op, offset, length, nanos, false);
    }

    private void admit(Job job) {
        Access access = accesses.take();
        access.job = job;
        access.stepsLeft = job.op().movesData() ? 2 : 0;
        queued++;
        timeline.schedule(access, timeline.nowNanos() + link.commandNanos());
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
        Job job;

        int stepsLeft;

        @Override
        protected void fire() {
            Job served = Objects.requireNonNull(job);
            long nowNanos = timeline.nowNanos();
            if (stepsLeft == 0) {
                answer(served);
                return;
            }
            boolean read = served.op() == Op.READ;
            boolean firstStep = stepsLeft-- == 2;
            if (read == firstStep) {
                chassis.count(read ? Counter.MEDIA_READS : Counter.MEDIA_WRITES);
                long doneNanos =
                        flashNanos(served.op(), served.offset(), served.length(), nowNanos + served.delayNanos(), true);
                timeline.schedule(this, doneNanos);
            } else {
                busFreeNanos = Math.max(busFreeNanos, nowNanos) + link.transferNanos(served.length());
                timeline.schedule(this, busFreeNanos);
            }
        }

        private void answer(Job served) {
            timeline.schedule(served, timeline.nowNanos());
            accesses.give(this);
            queued--;
            Job next = backlog.pollFirst();
            if (next != null) {
                admit(next);
            }
        }
    }
}
