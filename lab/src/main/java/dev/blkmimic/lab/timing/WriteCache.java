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
     * @param bus the cost of a hit
     * @param durable whether it survives power loss, so that flushes and FUA need not wait for the medium
     * @param holdNanos how long a range may lie untouched before it is written out whatever else goes on
     * @param parallel how many ranges it writes out at once
     * @param stripeBytes the unit that it tries to write whole, or 0
     * @param startBytes how far into a stripe offset 0 lies
     */
    public record Design(
            long capacityBytes,
            int segments,
            BusTiming bus,
            boolean durable,
            long holdNanos,
            int parallel,
            long stripeBytes,
            long startBytes) {}

    private final SimulationContext context;
    private final Timeline timeline;
    private final Design design;
    private final Mechanism backing;
    private final List<Dirty> dirtyRanges = new ArrayList<>();
    private final List<Dirty> destaging = new ArrayList<>();
    private final ArrayDeque<SimulatedIo> blocked = new ArrayDeque<>();
    private final ObjectPool<Dirty> ranges = new ObjectPool<>(Dirty::new);
    private final ObjectPool<BypassIo> bypassIos = new ObjectPool<>(BypassIo::new);
    private final Alarm alarm = new Alarm();
    private long dirtyBytes;
    private long busFreeNanos;
    private int bypassed;

    /** Puts an empty cache in front of {@code backing}. */
    public WriteCache(SimulationContext context, Design design, Mechanism backing) {
        this.context = context;
        this.timeline = context.timeline();
        this.design = design;
        this.backing = backing;
    }

    @Override
    public long sizeBytes() {
        return backing.sizeBytes();
    }

    @Override
    public void submit(SimulatedIo io) {
        if (io.op() == Op.READ && holds(io.offset(), io.end())) {
            context.count(Counter.CACHE_HITS);
            answer(io);
        } else if (io.op() == Op.FLUSH && design.durable) {
            answer(io);
        } else if (io.op() == Op.FLUSH || takes(io.op(), io.length(), io.fua())) {
            blocked.addLast(io);
            work();
        } else {
            bypassIos.take().pass(io);
        }
    }

    @Override
    public long predictNanos(Op op, long offset, long length, long issueNanos, Milestone milestone) {
        boolean hit = op == Op.READ
                ? holds(offset, offset + length)
                : takes(op, length, false) && blocked.isEmpty() && hasRoom(length);
        if (!hit) {
            return backing.predictNanos(op, offset, length, issueNanos, milestone);
        }
        return Math.max(issueNanos, busFreeNanos)
                + design.bus.exchangeNanos(milestone == Milestone.COMPLETED ? length : 0);
    }

    private boolean takes(Op op, long length, boolean fua) {
        return op == Op.WRITE && length <= design.capacityBytes && (design.durable || !fua);
    }

    private boolean hasRoom(long length) {
        return dirtyBytes + length <= design.capacityBytes && dirtyRanges.size() < design.segments;
    }

    private boolean holds(long start, long end) {
        return covers(dirtyRanges, start, end) || covers(destaging, start, end);
    }

    private static boolean covers(List<Dirty> list, long start, long end) {
        for (int i = 0; i < list.size(); i++) {
            if (list.get(i).offset() <= start && end <= list.get(i).end()) {
                return true;
            }
        }
        return false;
    }

    private void answer(SimulatedIo io) {
        busFreeNanos = Math.max(busFreeNanos, timeline.nowNanos()) + design.bus.transferNanos(io.length());
        timeline.schedule(io, busFreeNanos + design.bus.commandNanos());
    }

    private void work() {
        do {
            admit();
        } while (destaging.size() < design.parallel && destage());
        if (!alarm.set && !dirtyRanges.isEmpty() && destaging.size() < design.parallel) {
            alarm.set = true;
            timeline.schedule(alarm, dirtyRanges.get(0).touchedNanos + design.holdNanos);
        }
    }

    /** A flush waits for an empty cache, and holds back the writes behind it so that it gets one. */
    private void admit() {
        for (SimulatedIo io = blocked.peekFirst(); io != null; io = blocked.peekFirst()) {
            if (io.op() == Op.FLUSH ? dirtyBytes > 0 : !hasRoom(io.length())) {
                return;
            }
            blocked.removeFirst();
            if (io.op() == Op.WRITE) {
                absorb(io.offset(), io.end());
            }
            answer(io);
        }
    }

    /** Keeps {@link #dirtyRanges} disjoint, and in the order in which its ranges were last written. */
    private void absorb(long start, long end) {
        for (int i = dirtyRanges.size() - 1; i >= 0; i--) {
            Dirty neighbour = dirtyRanges.get(i);
            if (neighbour.offset() <= end && start <= neighbour.end()) {
                start = Math.min(start, neighbour.offset());
                end = Math.max(end, neighbour.end());
                dirtyBytes -= neighbour.length();
                ranges.give(dirtyRanges.remove(i));
            }
        }
        Dirty range = ranges.take();
        range.prepare(Op.WRITE, start, end - start);
        range.touchedNanos = timeline.nowNanos();
        dirtyBytes += range.length();
        dirtyRanges.add(range);
    }

    private boolean destage() {
        int index = dirtyRanges.isEmpty() ? -1 : design.stripeBytes == 0 ? nearest() : wholeOrOldest();
        if (index < 0) {
            return false;
        }
        Dirty range = dirtyRanges.get(index);
        long end = Math.min(range.end(), range.offset() + Math.max(MAX_DESTAGE_BYTES, 2 * design.stripeBytes));
        if (design.stripeBytes > 0 && hasWholeStripe(range)) {
            end = stripeStart(end);
        }
        Dirty part = ranges.take();
        part.prepare(Op.WRITE, range.offset(), end - range.offset());
        part.markInternal();
        part.setFua(true);
        if (end == range.end()) {
            ranges.give(dirtyRanges.remove(index));
        } else {
            range.prepare(Op.WRITE, end, range.end() - end);
        }
        destaging.add(part);
        backing.submit(part);
        return true;
    }

    private int nearest() {
        if (bypassed > 0 && !isUnderPressure()) {
            return overdue() ? 0 : -1;
        }
        int best = 0;
        long bestNanos = Long.MAX_VALUE;
        for (int i = 0; i < dirtyRanges.size(); i++) {
            Dirty range = dirtyRanges.get(i);
            long nanos = backing.predictNanos(
                    Op.WRITE, range.offset(), range.length(), timeline.nowNanos(), Milestone.POSITIONED);
            if (nanos < bestNanos) {
                best = i;
                bestNanos = nanos;
            }
        }
        return best;
    }

    private int wholeOrOldest() {
        for (int i = 0; i < dirtyRanges.size(); i++) {
            if (hasWholeStripe(dirtyRanges.get(i))) {
                return i;
            }
        }
        // The tail of a stream will be completed soon, and room is on its way while anything is leaving.
        boolean crowded = dirtyRanges.size() * 4 > design.segments * 3;
        return overdue() || crowded || (isUnderPressure() && destaging.isEmpty()) ? 0 : -1;
    }

    private boolean isUnderPressure() {
        return !blocked.isEmpty() || dirtyBytes * 4 > design.capacityBytes * 3;
    }

    private boolean overdue() {
        return dirtyRanges.get(0).touchedNanos + design.holdNanos <= timeline.nowNanos();
    }

    private boolean hasWholeStripe(Dirty range) {
        return stripeStart(range.end()) - design.stripeBytes >= range.offset();
    }

    private long stripeStart(long offset) {
        return offset - (offset + design.startBytes) % design.stripeBytes;
    }

    /** A range that the medium lacks. It fires when it has been written. */
    private final class Dirty extends SimulatedIo {
        long touchedNanos;

        @Override
        protected void fire() {
            destaging.remove(this);
            dirtyBytes -= length();
            ranges.give(this);
            work();
        }
    }

    /** Stands in for an I/O that passes by the cache, to learn when the mechanism is free again. */
    private final class BypassIo extends SimulatedIo {
        private SimulatedIo original = this;

        void pass(SimulatedIo io) {
            original = io;
            prepare(io.op(), io.offset(), io.length());
            setFua(io.fua());
            setDelayNanos(io.delayNanos());
            bypassed++;
            backing.submit(this);
        }

        @Override
        protected void fire() {
            timeline.schedule(original, timeline.nowNanos());
            bypassed--;
            bypassIos.give(this);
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
