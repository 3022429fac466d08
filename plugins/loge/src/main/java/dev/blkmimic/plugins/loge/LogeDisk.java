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
 * The Loge layout as one disk. It does one operation at a time, since each write's place is chosen for the moment at
 * which the head is free. Reads and changes alternate, and idle time goes to defragmenting and checkpoints. Once a
 * write has failed, it refuses all further ones.
 */
final class LogeDisk implements Layout {
    private static final Logger LOG = LoggerFactory.getLogger(LogeDisk.class);

    /** §8.1: work that starts after half a second of quiet costs guests next to nothing. */
    private static final long IDLE_NANOS = 500_000_000;

    private static final long CHECKPOINT_INTERVAL_NANOS = 60_000_000_000L;

    private final LayoutContext context;
    private final SegmentIo segmentIo;
    private final SegmentGeometry geometry;
    private final Recovery recovery;
    private final SegmentStore segmentStore;
    private final SegmentAllocator allocator;
    private final ReadQueue reads;
    private final Defragmenter defragmenter;
    private final boolean defragments;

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

    LogeDisk(SegmentIo segmentIo) throws IOException {
        this.segmentIo = segmentIo;
        context = segmentIo.context();
        geometry = segmentIo.geometry();
        recovery = new Recovery(segmentIo);
        segmentStore = new SegmentStore(segmentIo, recovery, this::fail);
        allocator = new SegmentAllocator(segmentIo, segmentStore.space);
        reads = new ReadQueue(segmentIo, segmentStore.map);
        defragmenter = new Defragmenter(segmentIo, segmentStore, allocator, this::isWanted);
        defragments = context.options().get(Loge.SORT);
        if (recovery.scannedAll) {
            LOG.info("rebuilt the map of {} by a full scan", segmentIo.member().name());
        }
        if (recovery.corrupt > 0) {
            LOG.warn("{}", corruptionNotice());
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
        for (int segment : recovery.rejected) {
            context.await(done -> segmentIo
                    .member()
                    .write(geometry.offsetOf(segment), zeroes, 0, geometry.sectorBytes(), false, done));
        }
        context.await(segmentIo.member()::flush);
        // The superblock must call the last write committed before anything that it replaced is reused.
        perform(recovery.scannedAll ? done -> segmentStore.checkpoint(() -> false, done) : segmentStore::persistCommit);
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
                    blocksOf(command).allMatch(block -> segmentStore.map.get(block) == BlockMap.UNWRITTEN)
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
        return idleNanos > context.clock().nanos() || (defragments && defragmenter.hasWork())
                ? idleNanos
                : segmentStore.needsCheckpoint() ? Math.max(idleNanos, checkpointAtNanos) : Clock.NEVER;
    }

    @Override
    public void stop() throws IOException {
        if (fault == null) {
            running = false;
            context.await(done -> whenQuiet = done);
            if (segmentStore.needsCheckpoint()) {
                perform(done -> segmentStore.checkpoint(() -> false, done));
            }
        }
    }

    @Override
    public void check(Consumer<String> problems) throws IOException {
        if (recovery.scannedAll && !context.options().get(Loge.SCAN)) {
            problems.accept("the checkpoint is damaged; serving the disk writes a new one");
        }
        BlockCheck.run(segmentIo, segmentStore, problems);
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
        figures.put("free_segments_percent", 100.0 * segmentStore.space.free() / geometry.segments());
        figures.put("displaced_blocks", segmentStore.map.displaced());
        figures.put("moved_blocks", defragmenter.moved());
        figures.put(
                "map_bytes_per_block",
                (double) (geometry.mapBytes() + segmentStore.space.memoryBytes()) / geometry.blocks());
        segmentIo.member().model().report(figures);
    }

    private String corruptionNotice() {
        return recovery.corrupt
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
                && segmentIo.member().probe(DeviceModel.Occasion.BUSY, done)) {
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
            segmentStore.flush(done);
        } else if (command.op() == Op.TRIM) {
            blocksOf(command).forEach(segmentStore::trim);
            done.run();
        } else if (!makeRoom((int) (command.length() / geometry.blockBytes()), next)) {
            int[] blocks = blocksOf(command).toArray();
            Memory image = segmentIo.takeImage(blocks.length);
            for (int i = 0; i < blocks.length; i++) {
                command.payload().copyTo(i * geometry.blockBytes(), segmentIo.data(image, i), 0, geometry.blockBytes());
            }
            // Writing through saves the flush that is about to come.
            boolean through = ++writesSinceFlush == 1 && flushesEachWrite;
            segmentStore.write(blocks, image, allocator::forGuest, command.fua() || through, () -> {
                context.give(image);
                done.run();
            });
        }
    }

    /** Starts what has to come before a write of that many blocks, and says whether there was anything. */
    private boolean makeRoom(int blocks, Runnable done) {
        if (segmentStore.needsFlush()) {
            segmentStore.flush(done);
        } else if (segmentStore.space.free() >= blocks) {
            return false;
        } else if (segmentStore.space.awaitsDurableCommit()) {
            segmentStore.persistCommit(done);
        } else {
            segmentStore.checkpoint(() -> false, done);
        }
        return true;
    }

    private boolean useIdleTime(long nowNanos) {
        Runnable done = () -> busy = false;
        boolean sorting = defragments && defragmenter.hasWork();
        if (segmentIo.member().probe(DeviceModel.Occasion.IDLE, done)) {
            return true;
        }
        if (segmentStore.needsCheckpoint()
                && nowNanos >= checkpointAtNanos
                && (!sorting || segmentStore.space.awaitsCheckpoint())) {
            checkpointAtNanos = nowNanos + CHECKPOINT_INTERVAL_NANOS;
            segmentStore.checkpoint(this::isWanted, done);
            return true;
        }
        if (sorting && !makeRoom(defragmenter.room(), done)) {
            defragmenter.step(done);
        }
        return sorting;
    }

    private void describe(Command query) {
        for (int segment : blocksOf(query).map(segmentStore.map::get).toArray()) {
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

    /** Waits for an operation of the segment store. */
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
