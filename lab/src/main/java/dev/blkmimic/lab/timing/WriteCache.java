package dev.blkmimic.lab.timing;

import dev.blkmimic.spi.Op;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;

/**
 * A write-back cache in front of a mechanism. It answers a write once it has room, joins neighbours, and writes them
 * out later: for a drive, nearest first whenever the host leaves it alone; for an array, whole stripes first.
 */
public final class WriteCache implements Mechanism {
    private static final long MAX_DESTAGE_BYTES = 4 << 20;

    /**
     * How a cache behaves.
     *
     * @param capacityBytes the most dirty data
     * @param segments the most separate dirty ranges
     * @param link the cost of a hit
     * @param durable whether it survives power loss, so that flushes and FUA need not wait for the medium
     * @param holdNanos how long a range may lie untouched before it is written out whatever else goes on
     * @param parallel how many ranges it writes out at once
     * @param stripeBytes the unit that it tries to write whole, or 0
     * @param startBytes how far into a stripe offset 0 lies
     */
    public record Design(
            long capacityBytes,
            int segments,
            Link link,
            boolean durable,
            long holdNanos,
            int parallel,
            long stripeBytes,
            long startBytes) {}

    private final Chassis chassis;
    private final Timeline timeline;
    private final Design design;
    private final Mechanism behind;
    private final List<Dirty> held = new ArrayList<>();
    private final List<Dirty> leaving = new ArrayList<>();
    private final ArrayDeque<Job> blocked = new ArrayDeque<>();
    private final Pool<Dirty> ranges = new Pool<>(Dirty::new);
    private final Pool<Relay> relays = new Pool<>(Relay::new);
    private final Alarm alarm = new Alarm();
    private long dirtyBytes;
    private long linkFreeNanos;
    private int relayed;

    /** Puts an empty cache in front of {@code behind}. */
    public WriteCache(Chassis chassis, Design design, Mechanism behind) {
        this.chassis = chassis;
        this.timeline = chassis.timeline();
        this.design = design;
        this.behind = behind;
    }

    @Override
    public long sizeBytes() {
        return behind.sizeBytes();
    }

    @Override
    public void submit(Job job) {
        if (job.op() == Op.READ && holds(job.offset(), job.end())) {
            chassis.count(Counter.CACHE_HITS);
            answer(job);
        } else if (job.op() == Op.FLUSH && design.durable) {
            answer(job);
        } else if (job.op() == Op.FLUSH || takes(job.op(), job.length(), job.fua())) {
            blocked.addLast(job);
            work();
        } else {
            relays.take().pass(job);
        }
    }

    @Override
    public long predictNanos(Op op, long offset, long length, long issueNanos, Milestone milestone) {
        boolean hit = op == Op.READ
                ? holds(offset, offset + length)
                : takes(op, length, false) && blocked.isEmpty() && hasRoom(length);
        if (!hit) {
            return behind.predictNanos(op, offset, length, issueNanos, milestone);
        }
        return Math.max(issueNanos, linkFreeNanos)
                + design.link.exchangeNanos(milestone == Milestone.COMPLETED ? length : 0);
    }

    private boolean takes(Op op, long length, boolean fua) {
        return op == Op.WRITE && length <= design.capacityBytes && (design.durable || !fua);
    }

    private boolean hasRoom(long length) {
        return dirtyBytes + length <= design.capacityBytes && held.size() < design.segments;
    }

    private boolean holds(long start, long end) {
        return covers(held, start, end) || covers(leaving, start, end);
    }

    private static boolean covers(List<Dirty> list, long start, long end) {
        for (int i = 0; i < list.size(); i++) {
            if (list.get(i).offset() <= start && end <= list.get(i).end()) {
                return true;
            }
        }
        return false;
    }

    private void answer(Job job) {
        linkFreeNanos = Math.max(linkFreeNanos, timeline.nowNanos()) + design.link.transferNanos(job.length());
        timeline.schedule(job, linkFreeNanos + design.link.commandNanos());
    }

    private void work() {
        do {
            admit();
        } while (leaving.size() < design.parallel && destage());
        if (!alarm.set && !held.isEmpty() && leaving.size() < design.parallel) {
            alarm.set = true;
            timeline.schedule(alarm, held.get(0).touchedNanos + design.holdNanos);
        }
    }

    /** A flush waits for an empty cache, and holds back the writes behind it so that it gets one. */
    private void admit() {
        for (Job job = blocked.peekFirst(); job != null; job = blocked.peekFirst()) {
            if (job.op() == Op.FLUSH ? dirtyBytes > 0 : !hasRoom(job.length())) {
                return;
            }
            blocked.removeFirst();
            if (job.op() == Op.WRITE) {
                absorb(job.offset(), job.end());
            }
            answer(job);
        }
    }

    /** Keeps {@link #held} disjoint, and in the order in which its ranges were last written. */
    private void absorb(long start, long end) {
        for (int i = held.size() - 1; i >= 0; i--) {
            Dirty neighbour = held.get(i);
            if (neighbour.offset() <= end && start <= neighbour.end()) {
                start = Math.min(start, neighbour.offset());
                end = Math.max(end, neighbour.end());
                dirtyBytes -= neighbour.length();
                ranges.give(held.remove(i));
            }
        }
        Dirty range = ranges.take();
        range.prepare(Op.WRITE, start, end - start);
        range.touchedNanos = timeline.nowNanos();
        dirtyBytes += range.length();
        held.add(range);
    }

    private boolean destage() {
        int index = held.isEmpty() ? -1 : design.stripeBytes == 0 ? nearest() : wholeOrOldest();
        if (index < 0) {
            return false;
        }
        Dirty range = held.get(index);
        long end = Math.min(range.end(), range.offset() + Math.max(MAX_DESTAGE_BYTES, 2 * design.stripeBytes));
        if (design.stripeBytes > 0 && hasWholeStripe(range)) {
            end = stripeStart(end);
        }
        Dirty part = ranges.take();
        part.prepare(Op.WRITE, range.offset(), end - range.offset());
        part.markInternal();
        part.setFua(true);
        if (end == range.end()) {
            ranges.give(held.remove(index));
        } else {
            range.prepare(Op.WRITE, end, range.end() - end);
        }
        leaving.add(part);
        behind.submit(part);
        return true;
    }

    private int nearest() {
        if (relayed > 0 && !pressed()) {
            return overdue() ? 0 : -1;
        }
        int best = 0;
        long bestNanos = Long.MAX_VALUE;
        for (int i = 0; i < held.size(); i++) {
            Dirty range = held.get(i);
            long nanos = behind.predictNanos(
                    Op.WRITE, range.offset(), range.length(), timeline.nowNanos(), Milestone.POSITIONED);
            if (nanos < bestNanos) {
                best = i;
                bestNanos = nanos;
            }
        }
        return best;
    }

    private int wholeOrOldest() {
        for (int i = 0; i < held.size(); i++) {
            if (hasWholeStripe(held.get(i))) {
                return i;
            }
        }
        // The tail of a stream will be completed soon, and room is on its way while anything is leaving.
        boolean crowded = held.size() * 4 > design.segments * 3;
        return overdue() || crowded || (pressed() && leaving.isEmpty()) ? 0 : -1;
    }

    private boolean pressed() {
        return !blocked.isEmpty() || dirtyBytes * 4 > design.capacityBytes * 3;
    }

    private boolean overdue() {
        return held.get(0).touchedNanos + design.holdNanos <= timeline.nowNanos();
    }

    private boolean hasWholeStripe(Dirty range) {
        return stripeStart(range.end()) - design.stripeBytes >= range.offset();
    }

    private long stripeStart(long offset) {
        return offset - (offset + design.startBytes) % design.stripeBytes;
    }

    /** A range that the medium lacks. It fires when it has been written. */
    private final class Dirty extends Job {
        long touchedNanos;

        @Override
        protected void fire() {
            leaving.remove(this);
            dirtyBytes -= length();
            ranges.give(this);
            work();
        }
    }

    /** Stands in for a job that passes by the cache, to learn when the mechanism is free again. */
    private final class Relay extends Job {
        private Job original = this;

        void pass(Job job) {
            original = job;
            prepare(job.op(), job.offset(), job.length());
            setFua(job.fua());
            setDelayNanos(job.delayNanos());
            relayed++;
            behind.submit(this);
        }

        @Override
        protected void fire() {
            timeline.schedule(original, timeline.nowNanos());
            relayed--;
            relays.give(this);
            work();
        }
    }

    private final class Alarm extends Event {
        boolean set;

        @Override
        protected void fire() {
            set = false;
            work();
        }
    }
}
