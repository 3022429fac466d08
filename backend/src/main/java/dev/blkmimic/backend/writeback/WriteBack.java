package dev.blkmimic.backend.writeback;

import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.stage.DiskView;
import dev.blkmimic.backend.stage.IoRequest;
import dev.blkmimic.backend.stage.Level;
import dev.blkmimic.backend.stage.Stage;
import dev.blkmimic.backend.stage.WholeDevice;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Function;

/**
 * The stage that acknowledges a write once it is in the {@link Journal}, and sends a copy on at once. So the shaper and
 * the scheduler see a deep queue from any guest.
 *
 * <p>Each disk's writes are taken in order. A request that overlaps a buffered write waits for it, unless it is a read that
 * the buffer can serve. A flush or a FUA write waits for all that its disk had buffered before it, and fails while the
 * device refuses any write of that disk.
 */
public final class WriteBack extends Stage {
    /** Twice the longest stripe that is searched for. */
    public static final int BUFFER_BYTES = 32 << 20;

    /** The longest gap between the journal's heartbeats, well within the slack that recovery allows. */
    private static final long HEARTBEAT_NANOS = 20_000_000;

    private static final long NO_MARK = -1;

    private record Flush(Lane lane, IoRequest request, long mark) {}

    private final Journal journal;
    private final BufferedWrites buffer;
    private final boolean takesWrites;
    private final Map<DiskView, Lane> lanes = new HashMap<>();
    private final Function<DiskView, Lane> newLane = Lane::new;
    private final ArrayDeque<Lane> busyLanes = new ArrayDeque<>();
    private final ArrayDeque<Flush> flushes = new ArrayDeque<>();
    private boolean paused;
    private long beatAtNanos;
    private long bufferedWrites;
    private long servedReads;

    private WriteBack(Journal journal, DeviceInfo device, boolean takesWrites) {
        this.journal = journal;
        this.takesWrites = takesWrites;
        buffer = new BufferedWrites(journal, this::pass, new WholeDevice(device.sizeBytes(), device.blockBytes()));
    }

    /**
     * Replays the journal in {@code folder}, if there is one, and puts a buffer into an engine that is not yet serving.
     * Writes that the device still refuses stay in the journal and are tried again, as they were before the restart.
     *
     * @param bufferBytes 0 to buffer no new writes
     */
    public static void start(Dispatcher dispatcher, Path folder, int bufferBytes, Clock clock, Recovery.Driver driver)
            throws IOException {
        Optional<Journal> refused = Recovery.replayWhatFits(dispatcher.device(), folder, clock, driver);
        if (refused.isPresent()) {
            insert(dispatcher, refused.get(), bufferBytes > 0);
        } else if (bufferBytes > 0) {
            attach(dispatcher, folder, bufferBytes);
        }
    }

    /** Puts an empty buffer into an idle stack. Its file is made in {@code folder}, in place of any that is there. */
    public static void attach(Dispatcher dispatcher, Path folder, int bufferBytes) throws IOException {
        insert(dispatcher, Journal.create(Recovery.journalIn(folder), bufferBytes, Recovery.bootId()), true);
    }

    /** The buffer of an engine, if it has one. */
    public static Optional<WriteBack> of(Dispatcher dispatcher) {
        return dispatcher.stack().find(WriteBack.class);
    }

    /** Numbers for {@code status}. */
    public Map<String, Object> figures() {
        return new TreeMap<>(Map.of(
                "held_bytes",
                buffer.bytes(),
                "buffered_writes",
                bufferedWrites,
                "served_reads",
                servedReads,
                "failing",
                buffer.isFailing()));
    }

    /** A line for {@code status}, while the device refuses an acknowledged write of a disk. */
    public Optional<String> fault(DiskView disk) {
        return failure(disk) == Result.OK
                ? Optional.empty()
                : Optional.of("the storage refuses a write from the write-back buffer; flushes fail until it takes it");
    }

    @Override
    public void submit(IoRequest request) {
        Lane lane = lanes.computeIfAbsent(request.disk(), newLane);
        if (request.op() == Op.FLUSH) {
            flushes.addLast(new Flush(lane, request, buffer.mark(lane.outgoing)));
            return;
        }
        if (lane.waiting.isEmpty()) {
            busyLanes.addLast(lane);
        } else if (mayOvertake(lane, request) && advance(lane, request)) {
            return;
        }
        lane.waiting.addLast(request);
    }

    @Override
    public int poll(long nowNanos) {
        if (!buffer.isEmpty() || !busyLanes.isEmpty()) {
            journal.beat();
            beatAtNanos = nowNanos + HEARTBEAT_NANOS;
        }
        return (paused ? 0 : buffer.retry(nowNanos)) + advanceLanes() + advanceFlushes();
    }

    @Override
    public long wakeNanos() {
        return buffer.isEmpty() ? Clock.NEVER : Math.min(beatAtNanos, paused ? Clock.NEVER : buffer.retryAtNanos());
    }

    @Override
    public boolean isIdle() {
        return buffer.isIdle() && busyLanes.isEmpty() && flushes.isEmpty();
    }

    /** Leaves the journal for the next start if the device lacks any of it. */
    @Override
    public void close() throws IOException {
        if (buffer.isEmpty()) {
            journal.delete();
        } else if (buffer.isIdle()) {
            journal.close();
        }
    }

    @Override
    protected void setPaused(boolean paused) {
        this.paused = paused;
    }

    @Override
    protected void diskRemoved(DiskView disk) {
        lanes.remove(disk);
    }

    @Override
    protected boolean holdsRefusedWrite(long start, long end) {
        return buffer.failure(start, end) != Result.OK;
    }

    private static void insert(Dispatcher dispatcher, Journal journal, boolean takesWrites) {
        dispatcher
                .stack()
                .insert(
                        Level.WRITE_BACK,
                        new WriteBack(journal, dispatcher.device().info(), takesWrites));
    }

    /** A read or a trim needs no room here, so it need not wait behind writes of other blocks that do. */
    private static boolean mayOvertake(Lane lane, IoRequest request) {
        if (request.fua() || request.op() == Op.WRITE || request.op() == Op.ZERO) {
            return false;
        }
        for (IoRequest older : lane.waiting) {
            if (older.overlaps(request)
                    && (older.op().modifies() || request.op().modifies())) {
                return false;
            }
        }
        return true;
    }

    /** Lanes take turns, so that one guest cannot keep the buffer to itself. */
    private int advanceLanes() {
        int work = 0;
        for (int blocked = 0; blocked < busyLanes.size(); ) {
            Lane lane = busyLanes.removeFirst();
            if (advance(lane, lane.waiting.getFirst())) {
                work++;
                blocked = 0;
                lane.mark = NO_MARK;
                lane.waiting.removeFirst();
            } else {
                blocked++;
            }
            if (!lane.waiting.isEmpty()) {
                busyLanes.addLast(lane);
            }
        }
        return work;
    }

    private int advanceFlushes() {
        int work = 0;
        for (int left = flushes.size(); left > 0; left--) {
            Flush flush = flushes.removeFirst();
            if (passAfter(flush.lane, flush.mark, flush.request)) {
                work++;
            } else {
                flushes.addLast(flush);
            }
        }
        return work;
    }

    /** Deals with the first request of a lane, unless it has to wait. */
    private boolean advance(Lane lane, IoRequest request) {
        if (request.fua()) {
            lane.mark = lane.mark == NO_MARK ? buffer.mark(lane.outgoing) : lane.mark;
            return passAfter(lane, lane.mark, request);
        }
        if (request.op() == Op.READ && buffer.serve(request.offset(), request.payload())) {
            servedReads++;
            request.complete(Result.OK);
            return true;
        }
        Result conflict = buffer.conflict(request.offset(), request.end());
        if (conflict == Result.OK) {
            return false;
        }
        if (conflict != null) {
            request.complete(conflict);
        } else if (!buffers(request)) {
            pass(request);
        } else if (buffer.add(lane.outgoing, request, nowNanos())) {
            bufferedWrites++;
            request.complete(Result.OK);
        } else if (buffer.isDraining()) {
            return false;
        } else {
            pass(request); // Refused writes have taken the room.
        }
        return true;
    }

    /** While the device refuses a disk's writes, its guest hears of it at first hand. */
    private boolean buffers(IoRequest request) {
        return takesWrites
                && request.op() == Op.WRITE
                && request.length() <= journal.dataBytes() / 4
                && failure(request.disk()) == Result.OK;
    }

    private boolean passAfter(Lane lane, long mark, IoRequest request) {
        Result failure = failure(lane.disk);
        if (failure != Result.OK) {
            request.complete(failure);
        } else if (buffer.drainedTo(lane.outgoing, mark)) {
            pass(request);
        } else {
            return false;
        }
        return true;
    }

    private Result failure(DiskView disk) {
        return buffer.failure(disk.startBytes(), disk.startBytes() + disk.sizeBytes());
    }

    /** The requests of one disk that wait. */
    private static final class Lane {
        private final ArrayDeque<IoRequest> waiting = new ArrayDeque<>();
        private final BufferedWrites.Outgoing outgoing = new BufferedWrites.Outgoing();
        private final DiskView disk;

        /** What the first of them, if it is FUA, waits to see drained. */
        private long mark = NO_MARK;

        Lane(DiskView disk) {
            this.disk = disk;
        }
    }
}
