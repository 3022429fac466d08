package dev.blkmimic.backend.writeback;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.engine.Gate;
import dev.blkmimic.backend.engine.GuestRequest;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeMap;

/**
 * Acknowledges a write once it is in the {@link Journal}, and sends a copy on at once. So the shaper and the scheduler
 * see a deep queue from any guest.
 *
 * <p>Each disk's requests are taken in order. One that overlaps a buffered write waits for it, unless it is a read that
 * the buffer can serve. A flush or a FUA write waits for all that its disk had buffered before it,
 * and fails while the device refuses any write of that disk.
 */
public final class WriteBack implements Gate {
    /** Twice the longest stripe that is searched for. */
    public static final int BUFFER_BYTES = 32 << 20;

    /** The longest gap between the journal's heartbeats, well within the slack that recovery allows. */
    private static final long HEARTBEAT_NANOS = 20_000_000;

    private record Flush(Lane lane, GuestRequest request, long mark) {}

    /** The requests of one disk that wait. */
    private static final class Lane {
        final ArrayDeque<GuestRequest> waiting = new ArrayDeque<>();
        final Backlog.Outgoing outgoing = new Backlog.Outgoing();
        final Disk disk;

        /** What the first of them, which is FUA, waits to see drained, or -1. */
        long mark = -1;

        Lane(Disk disk) {
            this.disk = disk;
        }
    }

    private final Journal journal;
    private final Engine engine;
    private final Backlog backlog;
    private final Map<Disk, Lane> lanes = new HashMap<>();
    private final ArrayDeque<Lane> busyLanes = new ArrayDeque<>();
    private final ArrayDeque<Flush> flushes = new ArrayDeque<>();
    private long beatAtNanos;
    private long bufferedWrites;
    private long servedReads;

    private WriteBack(Journal journal, Engine engine) {
        this.journal = journal;
        this.engine = engine;
        backlog = new Backlog(journal, engine);
    }

    /** Puts a buffer in front of an engine, after {@link Recovery#replay}. Its file is made in {@code folder}. */
    public static void attach(Dispatcher dispatcher, Path folder, int bufferBytes) throws IOException {
        Journal journal = Journal.create(Recovery.journalIn(folder), bufferBytes, Recovery.bootId());
        dispatcher.useGate(engine -> new WriteBack(journal, engine));
    }

    @Override
    public void take(Disk disk, GuestRequest request) {
        Lane lane = lanes.computeIfAbsent(disk, Lane::new);
        if (request.op() == Op.FLUSH) {
            flushes.addLast(new Flush(lane, request, backlog.mark(lane.outgoing)));
            return;
        }
        if (lane.waiting.isEmpty()) {
            busyLanes.addLast(lane);
        }
        lane.waiting.addLast(request);
    }

    @Override
    public int poll(long nowNanos) {
        if (!backlog.isEmpty() || !busyLanes.isEmpty()) {
            journal.beat();
            beatAtNanos = nowNanos + HEARTBEAT_NANOS;
        }
        int work = backlog.retry(nowNanos);
        // Lanes take turns, so that one guest cannot keep the buffer to itself.
        for (int blocked = 0; blocked < busyLanes.size(); ) {
            Lane lane = busyLanes.removeFirst();
            if (!advance(lane, lane.waiting.getFirst())) {
                busyLanes.addLast(lane);
                blocked++;
                continue;
            }
            work++;
            blocked = 0;
            lane.mark = -1;
            lane.waiting.removeFirst();
            if (!lane.waiting.isEmpty()) {
                busyLanes.addLast(lane);
            }
        }
        for (int left = flushes.size(); left > 0; left--) {
            Flush flush = flushes.removeFirst();
            if (passAfter(flush.lane(), flush.mark(), flush.request())) {
                work++;
            } else {
                flushes.addLast(flush);
            }
        }
        return work;
    }

    @Override
    public long wakeNanos() {
        return backlog.isEmpty() ? Clock.NEVER : Math.min(beatAtNanos, backlog.retryAtNanos());
    }

    @Override
    public boolean deviceLacks(long start, long end) {
        return backlog.failure(start, end) != Result.OK;
    }

    @Override
    public boolean isIdle() {
        return backlog.isIdle();
    }

    @Override
    public Map<String, Object> figures() {
        return new TreeMap<>(Map.of(
                "held_bytes",
                backlog.bytes(),
                "buffered_writes",
                bufferedWrites,
                "served_reads",
                servedReads,
                "failing",
                backlog.isFailing()));
    }

    /** Leaves the journal for the next start if the device lacks any of it. */
    @Override
    public void close() throws IOException {
        if (backlog.isEmpty()) {
            journal.delete();
        } else if (backlog.isIdle()) {
            journal.close();
        }
    }

    /** Deals with the first request of a lane, unless it has to wait. */
    private boolean advance(Lane lane, GuestRequest request) {
        if (request.fua() && request.op().modifies()) {
            lane.mark = lane.mark < 0 ? backlog.mark(lane.outgoing) : lane.mark;
            return passAfter(lane, lane.mark, request);
        }
        long start = lane.disk.startBytes() + request.offset();
        if (request.op() == Op.READ && backlog.serve(start, request.payload())) {
            servedReads++;
            engine.answer(request, Result.OK);
            return true;
        }
        Result conflict = backlog.conflict(start, start + request.length());
        if (conflict == Result.OK) {
            return false;
        }
        if (conflict != null) {
            engine.answer(request, conflict);
        } else if (!buffers(lane, request)) {
            engine.pass(request);
        } else if (backlog.add(lane.disk, lane.outgoing, request)) {
            bufferedWrites++;
            engine.answer(request, Result.OK);
        } else if (backlog.isDraining()) {
            return false;
        } else {
            engine.pass(request); // Refused writes have taken the room.
        }
        return true;
    }

    /** While the device refuses a disk's writes, its guest hears of it at first hand. */
    private boolean buffers(Lane lane, GuestRequest request) {
        return request.op() == Op.WRITE
                && request.length() <= journal.dataBytes() / 4
                && failure(lane.disk) == Result.OK;
    }

    private boolean passAfter(Lane lane, long mark, GuestRequest request) {
        Result failure = failure(lane.disk);
        if (failure != Result.OK) {
            engine.answer(request, failure);
        } else if (backlog.drainedTo(lane.outgoing, mark)) {
            engine.pass(request);
        } else {
            return false;
        }
        return true;
    }

    private Result failure(Disk disk) {
        return backlog.failure(disk.startBytes(), disk.startBytes() + disk.sizeBytes());
    }
}
