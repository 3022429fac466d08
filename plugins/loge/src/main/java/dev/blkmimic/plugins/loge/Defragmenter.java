package dev.blkmimic.plugins.loge;

import dev.blkmimic.plugins.loge.SegmentStore.Run;
import dev.blkmimic.spi.device.Memory;
import java.util.Arrays;
import java.util.function.BooleanSupplier;
import java.util.stream.IntStream;

/**
 * Returns blocks to their homes (§8.1.1), a few neighbours at a time: it first moves away whatever lives there, which
 * the segments' headers name, and then brings the blocks in. Each move is an ordinary write of a verified copy.
 */
final class Defragmenter {
    private static final int WINDOW_BLOCKS = 32;

    /** The most entries of the map that one step looks through. */
    private static final int STRIDE = 1 << 16;

    private final SegmentIo segmentIo;
    private final SegmentGeometry geometry;
    private final SegmentStore segmentStore;
    private final SegmentAllocator allocator;
    private final BooleanSupplier abandoned;
    private int cursor;
    private int clearedAt = -1;
    private long moved;

    /** The map's version at the start of this pass, and at the end of one that achieved nothing. */
    private long passVersion = -1;

    private long stuckVersion = -1;

    Defragmenter(
            SegmentIo segmentIo, SegmentStore segmentStore, SegmentAllocator allocator, BooleanSupplier abandoned) {
        this.segmentIo = segmentIo;
        this.segmentStore = segmentStore;
        this.allocator = allocator;
        this.abandoned = abandoned;
        geometry = segmentIo.geometry();
    }

    long moved() {
        return moved;
    }

    boolean hasWork() {
        return segmentStore.map.displaced() > 0 && segmentStore.map.version() != stuckVersion;
    }

    /** The free segments that a step needs. */
    int room() {
        return 2 * window();
    }

    void step(Runnable done) {
        int limit = (int) Math.min(geometry.blocks(), (long) cursor + STRIDE);
        while (cursor < limit && !segmentStore.map.isDisplaced(cursor)) {
            cursor++;
        }
        if (cursor == geometry.blocks()) {
            cursor = 0;
            clearedAt = -1;
            stuckVersion = segmentStore.map.version() == passVersion ? passVersion : -1;
            passVersion = segmentStore.map.version();
            done.run();
        } else if (cursor == limit) {
            done.run();
        } else {
            int end = Math.min(geometry.bandEnd(cursor), cursor + window());
            int[] blocks = IntStream.range(cursor, end)
                    .filter(segmentStore.map::isDisplaced)
                    .toArray();
            int[] taken = Arrays.stream(blocks)
                    .map(geometry::homeOf)
                    .filter(home -> !segmentStore.space.isFree(home))
                    .toArray();
            if (taken.length > 0 && clearedAt != cursor) {
                clear(taken, new Run(geometry.homeOf(cursor), end - cursor), done);
            } else {
                moveHome(
                        Arrays.stream(blocks)
                                .filter(block -> segmentStore.space.isFree(geometry.homeOf(block)))
                                .toArray(),
                        end,
                        done);
            }
        }
    }

    private int window() {
        return (int) Math.min(WINDOW_BLOCKS, geometry.spare() / 4);
    }

    private void clear(int[] segments, Run homes, Runnable done) {
        move(segments, (blocks, index) -> allocator.soonest(blocks[index], blocks.length - index, homes), done, () -> {
            clearedAt = cursor;
            segmentStore.persistCommit(done);
        });
    }

    private void moveHome(int[] blocks, int end, Runnable done) {
        move(Arrays.stream(blocks).map(segmentStore.map::get).toArray(), this::homeRun, done, () -> {
            cursor = end;
            done.run();
        });
    }

    private Run homeRun(int[] blocks, int index) {
        int count = 1;
        while (index + count < blocks.length && blocks[index + count] == blocks[index] + count) {
            count++;
        }
        return new Run(geometry.homeOf(blocks[index]), count);
    }

    /** Rewrites the live and sound blocks among those segments. */
    private void move(int[] segments, SegmentStore.Allocation places, Runnable whenAbandoned, Runnable done) {
        Memory image = segmentIo.takeImage(Math.max(1, segments.length));
        Runnable finish = () -> {
            segmentIo.context().give(image);
            done.run();
        };
        segmentIo.fetch(segments, image, abandoned, whole -> {
            if (!whole) {
                segmentIo.context().give(image);
                whenAbandoned.run();
                return;
            }
            int[] blocks = keepLive(segments, image);
            moved += blocks.length;
            if (blocks.length == 0) {
                finish.run();
            } else {
                segmentStore.write(blocks, image, places, false, finish);
            }
        });
    }

    /** Moves them to the front of the image, and returns their addresses. */
    private int[] keepLive(int[] segments, Memory image) {
        int[] blocks = new int[segments.length];
        int count = 0;
        for (int i = 0; i < segments.length; i++) {
            SegmentHeader header = segmentIo.header(image, i, segments[i]).orElse(null);
            if (header != null
                    && segmentStore.map.get(header.block()) == segments[i]
                    && segmentIo.isWhole(header, image, i)) {
                segmentIo.data(image, count).put(0, segmentIo.data(image, i), 0, geometry.blockBytes());
                blocks[count++] = header.block();
            }
        }
        return Arrays.copyOf(blocks, count);
    }
}
