package dev.blkmimic.plugins.loge;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Extents;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Layout;
import dev.blkmimic.spi.layout.LayoutContext;
import dev.blkmimic.spi.model.DeviceModel;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Does one thing at a time, since each place is chosen for the moment at which the head is free: reads and changes in
 * turn, and in idle time sorting and checkpoints. Once a write has failed, it refuses all further ones.
 */
final class LogeDisk implements Layout {
    private static final Logger LOG = LoggerFactory.getLogger(LogeDisk.class);

    /** §8.1: work that starts after half a second of quiet costs guests next to nothing. */
    private static final long IDLE_NANOS = 500_000_000;

    private static final long CHECKPOINT_INTERVAL_NANOS = 60_000_000_000L;

    private final LayoutContext context;
    private final Platters platters;
    private final Geometry geometry;
    private final Rebuild rebuilt;
    private final Shelf shelf;
    private final Placer placer;
    private final Reads reads;
    private final Sorter sorter;
    private final boolean sorts;

    /** Writes, flushes and trims. The first stays until it is done. */
    private final ArrayDeque<Command> changes = new ArrayDeque<>();

    private @Nullable String fault;
    private @Nullable Consumer<Result> whenQuiet;
    private boolean running;
    private boolean busy;
    private boolean readsNext;
    private long guestNanos;
    private long checkpointAtNanos;
    private long writesSinceFlush;
    private boolean flushesEachWrite;

    LogeDisk(Platters platters) throws IOException {
        this.platters = platters;
        context = platters.context();
        geometry = platters.geometry();
        rebuilt = new Rebuild(platters);
        shelf = new Shelf(platters, rebuilt, this::fail);
        placer = new Placer(platters, shelf.space);
        reads = new Reads(platters, shelf.map);
        sorter = new Sorter(platters, shelf, placer, this::isWanted);
        sorts = context.options().get(Loge.SORT);
        if (rebuilt.scannedAll) {
            LOG.info("rebuilt the map of {} by a full scan", platters.member().name());
        }
        if (rebuilt.spoiled > 0) {
            LOG.warn("{}", spoiledNotice());
        }
    }

    @Override
    public long sizeBytes() {
        return geometry.sizeBytes();
    }

    @Override
    public int blockBytes() {
        return geometry.blockBytes();
    }

    @Override
    public int maxRequestBytes() {
        return geometry.maxBlocks() * geometry.blockBytes();
    }

    @Override
    public void start() throws IOException {
        Memory zeroes = context.allocate(geometry.sectorBytes());
        for (int segment : rebuilt.rejected) {
            context.await(done -> platters.member()
                    .write(geometry.offsetOf(segment), zeroes, 0, geometry.sectorBytes(), false, done));
        }
        context.await(platters.member()::flush);
        // The anchor must call the last write committed before anything that it replaced is reused.
        perform(rebuilt.scannedAll ? done -> shelf.checkpoint(() -> false, done) : shelf::prove);
        running = true;
        guestNanos = context.clock().nanos();
    }

    @Override
    public void submit(Command command) {
        guestNanos = context.clock().nanos();
        if (command.op() == Op.READ) {
            reads.add(command);
        } else if (command.op() == Op.EXTENTS) {
            describe(command);
        } else if (fault != null) {
            command.complete(Result.IO_ERROR);
        } else if (command.op() == Op.ZERO) {
            // Only what was never written is sure to stay zero without a write.
            command.complete(
                    blocksOf(command).allMatch(block -> shelf.map.get(block) == BlockMap.UNWRITTEN)
                            ? Result.OK
                            : Result.INVALID);
        } else {
            changes.addLast(command);
        }
    }

    @Override
    public int poll(long nowNanos) {
        if (busy) {
            return 0;
        }
        busy = true;
        if (whenQuiet != null) {
            busy = false;
            Consumer<Result> done = whenQuiet;
            whenQuiet = null;
            done.accept(fault == null ? Result.OK : Result.IO_ERROR);
        } else if (!reads.isEmpty() || !changes.isEmpty()) {
            serve();
        } else if (!running || fault != null || nowNanos - guestNanos < IDLE_NANOS || !useIdleTime(nowNanos)) {
            busy = false;
            return 0;
        }
        return 1;
    }

    @Override
    public long wakeNanos() {
        if (busy || !running || fault != null) {
            return Clock.NEVER;
        }
        long idleNanos = guestNanos + IDLE_NANOS;
        return idleNanos > context.clock().nanos() || (sorts && sorter.hasWork())
                ? idleNanos
                : shelf.needsCheckpoint() ? Math.max(idleNanos, checkpointAtNanos) : Clock.NEVER;
    }

    @Override
    public void stop() throws IOException {
        if (fault == null) {
            running = false;
            context.await(done -> whenQuiet = done);
            if (shelf.needsCheckpoint()) {
                perform(done -> shelf.checkpoint(() -> false, done));
            }
        }
    }

    @Override
    public void check(Consumer<String> problems) throws IOException {
        if (rebuilt.scannedAll && !context.options().get(Loge.SCAN)) {
            problems.accept("the checkpoint is damaged; serving the disk writes a new one");
        }
        Audit.run(platters, shelf, problems);
    }

    @Override
    public List<String> faults() {
        return Stream.of(
                        fault,
                        reads.damaged() == 0
                                ? null
                                : reads.damaged() + " reads met a damaged block; 'blkmimic check' lists them")
                .filter(Objects::nonNull)
                .toList();
    }

    @Override
    public void report(Figures figures) {
        figures.put("free_segments_percent", 100.0 * shelf.space.free() / geometry.segments());
        figures.put("displaced_blocks", shelf.map.displaced());
        figures.put("moved_blocks", sorter.moved());
        figures.put(
                "map_bytes_per_block", (double) (geometry.mapBytes() + shelf.space.memoryBytes()) / geometry.blocks());
        platters.member().model().report(figures);
    }

    private String spoiledNotice() {
        return rebuilt.spoiled
                + " blocks were trimmed or are damaged, and read as zeroes; check the guest's file system";
    }

    private boolean isWanted() {
        return !reads.isEmpty() || !changes.isEmpty() || !running;
    }

    private void serve() {
        readsNext = changes.isEmpty() || (!readsNext && !reads.isEmpty());
        Runnable done = () -> {
            busy = false;
            guestNanos = context.clock().nanos();
        };
        if ((readsNext || changes.getFirst().op() == Op.WRITE)
                && platters.member().probe(DeviceModel.Occasion.BUSY, done)) {
            readsNext = !readsNext;
        } else if (readsNext) {
            reads.serve(done);
        } else {
            change(changes.getFirst(), done);
        }
    }

    private void change(Command command, Runnable next) {
        Runnable done = () -> {
            changes.removeFirst().complete(Result.OK);
            next.run();
        };
        if (command.op() == Op.FLUSH) {
            flushesEachWrite = writesSinceFlush == 0 ? flushesEachWrite : writesSinceFlush == 1;
            writesSinceFlush = 0;
            shelf.flush(done);
        } else if (command.op() == Op.TRIM) {
            blocksOf(command).forEach(shelf::trim);
            done.run();
        } else if (!makeRoom((int) (command.length() / geometry.blockBytes()), next)) {
            int[] blocks = blocksOf(command).toArray();
            Memory image = platters.takeImage(blocks.length);
            for (int i = 0; i < blocks.length; i++) {
                command.payload().copyTo(i * geometry.blockBytes(), platters.data(image, i), 0, geometry.blockBytes());
            }
            // Writing through saves the flush that is about to come.
            boolean through = ++writesSinceFlush == 1 && flushesEachWrite;
            shelf.write(blocks, image, placer::forGuest, command.fua() || through, () -> {
                context.give(image);
                done.run();
            });
        }
    }

    /** Starts what has to come before a write of that many blocks, and says whether there was anything. */
    private boolean makeRoom(int blocks, Runnable done) {
        if (shelf.needsFlush()) {
            shelf.flush(done);
        } else if (shelf.space.free() >= blocks) {
            return false;
        } else if (shelf.space.awaitsProof()) {
            shelf.prove(done);
        } else {
            shelf.checkpoint(() -> false, done);
        }
        return true;
    }

    private boolean useIdleTime(long nowNanos) {
        Runnable done = () -> busy = false;
        boolean sorting = sorts && sorter.hasWork();
        if (platters.member().probe(DeviceModel.Occasion.IDLE, done)) {
            return true;
        }
        if (shelf.needsCheckpoint() && nowNanos >= checkpointAtNanos && (!sorting || shelf.space.awaitsCheckpoint())) {
            checkpointAtNanos = nowNanos + CHECKPOINT_INTERVAL_NANOS;
            shelf.checkpoint(this::isWanted, done);
            return true;
        }
        if (sorting && !makeRoom(sorter.room(), done)) {
            sorter.step(done);
        }
        return sorting;
    }

    private void describe(Command query) {
        for (int segment : blocksOf(query).map(shelf.map::get).toArray()) {
            int state = segment >= 0
                    ? Extents.DATA
                    : segment == BlockMap.TRIMMED ? Extents.HOLE : Extents.HOLE | Extents.ZERO;
            if (!query.extents().add(geometry.blockBytes(), state)) {
                break;
            }
        }
        query.complete(Result.OK);
    }

    private IntStream blocksOf(Command command) {
        return IntStream.range(
                (int) (command.offset() / geometry.blockBytes()), (int) (command.end() / geometry.blockBytes()));
    }

    /** Waits for an operation of the shelf. */
    private void perform(Consumer<Runnable> operation) throws IOException {
        context.await(done -> {
            busy = true;
            whenQuiet = done;
            operation.accept(() -> busy = false);
        });
    }

    private void fail(Result result) {
        fault = "a write or a flush failed (" + result
                + "), so the disk takes no more writes; repair the storage and restart";
        busy = false;
        while (!changes.isEmpty()) {
            changes.removeFirst().complete(result);
        }
    }
}
