package dev.blkmimic.plugins.loge;

import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Member;
import java.io.IOException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.zip.CRC32C;

/**
 * Makes every change to the durable state: writes, flushes, trims and checkpoints. One operation runs at a time. Each
 * ends in its callback if it succeeds, and otherwise in the common failure handler, after which no other may start.
 */
final class SegmentStore {
    /** Consecutive segments. */
    record Run(int first, int count) {}

    /** Chooses where a write goes, one run at a time and just before each is written. */
    interface Allocation {
        /** Free segments for some of the blocks from that index on. */
        Run next(int[] blocks, int index);
    }

    final BlockMap map;
    final FreeSegments space;
    private final SegmentIo segmentIo;
    private final SegmentGeometry geometry;
    private final Member member;
    private final Consumer<Result> failure;
    private Superblock superblock;
    private long last;
    private long durable;

    /** What the headers of the last write call committed. */
    private long lastCommittedInHeaders;

    private int unflushedSegments;

    SegmentStore(SegmentIo segmentIo, Recovery recovery, Consumer<Result> failure) throws IOException {
        this.segmentIo = segmentIo;
        this.failure = failure;
        geometry = segmentIo.geometry();
        member = segmentIo.member();
        map = recovery.map;
        space = new FreeSegments(map.survey(), geometry.segments());
        superblock = recovery.superblock;
        last = recovery.committed;
        durable = last;
    }

    /** Whether a start would have to scan, or would find trimmed blocks again. */
    boolean needsCheckpoint() {
        return !superblock.zones().isEmpty() || space.awaitsCheckpoint();
    }

    /** Whether so much is unflushed that free segments run short, or recovery would have too much to decide. */
    boolean needsFlush() {
        return unflushedSegments > Math.min(4096, geometry.spare() / 8);
    }

    /** Writes the blocks of an image, all or none, and maps them. There must be that many free segments. */
    void write(int[] blocks, Memory image, Allocation places, boolean fua, Runnable done) {
        new Write(blocks, image, places, fua, done).next();
    }

    void flush(Runnable done) {
        if (durable == last) {
            done.run();
        } else {
            member.flush(then(() -> {
                madeDurable();
                done.run();
            }));
        }
    }

    /** Makes the last commit provable from the disk alone, which frees every segment that has been replaced. */
    void persistCommit(Runnable done) {
        flush(() -> save(superblock.with(durable, new BitSet()), done));
    }

    /**
     * Stores the map in the area that the superblock does not point to, and then points to it.
     *
     * @param abandoned is asked between pages
     */
    void checkpoint(BooleanSupplier abandoned, Runnable done) {
        flush(() -> writePage(0, superblock.area() == 0 ? 1 : 0, new CRC32C(), abandoned, done));
    }

    void trim(int block) {
        if (map.get(block) >= 0) {
            space.trimmed(map.get(block));
            map.set(block, BlockMap.TRIMMED);
        }
    }

    private void writePage(int index, int area, CRC32C crc, BooleanSupplier abandoned, Runnable done) {
        if (index == map.pages.size()) {
            member.flush(then(() -> save(new Superblock(last, last, area, (int) crc.getValue(), new BitSet()), () -> {
                space.checkpointed();
                done.run();
            })));
        } else if (abandoned.getAsBoolean()) {
            done.run();
        } else {
            Memory page = map.pages.get(index);
            crc.update(page.bytes().slice());
            long offset = geometry.areaOffset(area) + (long) index * BlockMap.PAGE_BYTES;
            member.write(
                    offset,
                    page,
                    0,
                    page.bytes().capacity(),
                    false,
                    then(() -> writePage(index + 1, area, crc, abandoned, done)));
        }
    }

    private void save(Superblock next, Runnable done) {
        member.saveNote(next.encode(), then(() -> {
            superblock = next;
            space.releaseCommitted(next.committed());
            done.run();
        }));
    }

    private void madeDurable() {
        durable = last;
        unflushedSegments = 0;
        space.releaseCommitted(lastCommittedInHeaders);
    }

    private Consumer<Result> then(Runnable next) {
        return result -> {
            if (result == Result.OK) {
                next.run();
            } else {
                failure.accept(result);
            }
        };
    }

    private final class Write {
        private final int[] blocks;
        private final int[] segments;
        private final Memory image;
        private final Allocation places;
        private final boolean fua;
        private final Runnable done;
        private int written;
        private boolean wentThrough;

        Write(int[] blocks, Memory image, Allocation places, boolean fua, Runnable done) {
            this.blocks = blocks;
            this.image = image;
            this.places = places;
            this.fua = fua;
            this.done = done;
            segments = new int[blocks.length];
        }

        void next() {
            if (written == blocks.length) {
                install();
                return;
            }
            Run run = places.next(blocks, written);
            space.take(run.first, run.count);
            BitSet zones = new BitSet();
            zones.set(run.first / geometry.zoneSegments(), (run.first + run.count - 1) / geometry.zoneSegments() + 1);
            zones.andNot(superblock.zones());
            if (zones.isEmpty()) {
                send(run);
            } else {
                save(superblock.with(durable, zones), () -> send(run));
            }
        }

        private void send(Run run) {
            int start = written;
            for (int segment = run.first; segment < run.first + run.count; segment++, written++) {
                segments[written] = segment;
                new SegmentHeader(
                                last + 1,
                                durable,
                                blocks[written],
                                blocks.length,
                                SegmentHeader.sum(segmentIo.data(image, written)))
                        .encode(
                                segmentIo.sector(image, written),
                                segmentIo.context().id(),
                                segment);
            }
            // Writes count only in their order, so FUA is enough only if all before are durable.
            wentThrough = fua && durable == last && run.count == blocks.length;
            int bytes = geometry.segmentBytes();
            member.write(
                    geometry.offsetOf(run.first),
                    image,
                    start * bytes,
                    run.count * bytes,
                    wentThrough,
                    then(this::next));
        }

        private void install() {
            int[] old = Arrays.stream(blocks)
                    .map(map::get)
                    .filter(segment -> segment >= 0)
                    .toArray();
            for (int i = 0; i < blocks.length; i++) {
                map.set(blocks[i], segments[i]);
            }
            lastCommittedInHeaders = durable;
            last++;
            unflushedSegments += blocks.length;
            if (old.length > 0) {
                space.replaced(last, old);
            }
            if (wentThrough) {
                madeDurable();
            }
            if (fua) {
                flush(done);
            } else {
                done.run();
            }
        }
    }
}
