package dev.blkmimic.plugins.loge;

import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.LayoutContext;
import dev.blkmimic.spi.layout.Member;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/**
 * Reads the member as an array of segments. An image is a buffer that holds segments side by side, as they are stored.
 *
 * @param context the host
 * @param member the device
 * @param geometry where its segments are
 */
record SegmentIo(LayoutContext context, Member member, SegmentGeometry geometry) {
    /** From a list of segments: none to read. */
    static final int NOWHERE = -1;

    Memory takeImage(int segments) {
        return context.take(segments * geometry.segmentBytes());
    }

    ByteBuffer sector(Memory image, int index) {
        return image.bytes().slice(index * geometry.segmentBytes(), geometry.sectorBytes());
    }

    ByteBuffer data(Memory image, int index) {
        return image.bytes().slice(index * geometry.segmentBytes() + geometry.sectorBytes(), geometry.blockBytes());
    }

    Optional<SegmentHeader> header(Memory image, int index, int segment) {
        return SegmentHeader.decode(sector(image, index), context.id(), segment)
                .filter(header -> header.block() >= 0 && header.block() < geometry.blocks());
    }

    boolean isWhole(SegmentHeader header, Memory image, int index) {
        return SegmentHeader.sum(data(image, index)) == header.dataSum();
    }

    /** Whether the image holds a sound copy of that block there. */
    boolean holds(Memory image, int index, int segment, int block) {
        return header(image, index, segment)
                .filter(header -> header.block() == block && isWhole(header, image, index))
                .isPresent();
    }

    /**
     * Reads segments into an image, in runs, in the order of their addresses. One that cannot be read has no header.
     *
     * @param abandoned is asked between runs
     * @param done is told whether it came to the end
     */
    void fetch(int[] segments, Memory image, BooleanSupplier abandoned, Consumer<Boolean> done) {
        List<int[]> runs = new ArrayList<>();
        for (int i = 0; i < segments.length; i++) {
            if (segments[i] == NOWHERE) {
                continue;
            }
            if (i > 0 && segments[i - 1] != NOWHERE && segments[i] == segments[i - 1] + 1) {
                runs.get(runs.size() - 1)[1]++;
            } else {
                runs.add(new int[] {i, 1});
            }
        }
        runs.sort(Comparator.comparingInt(run -> segments[run[0]]));
        fetch(segments, new ArrayDeque<>(runs), image, abandoned, done);
    }

    private void fetch(
            int[] segments, Deque<int[]> runs, Memory image, BooleanSupplier abandoned, Consumer<Boolean> done) {
        int[] run = runs.pollFirst();
        if (run == null || abandoned.getAsBoolean()) {
            done.accept(run == null);
            return;
        }
        int bytes = geometry.segmentBytes();
        member.read(geometry.offsetOf(segments[run[0]]), image, run[0] * bytes, run[1] * bytes, result -> {
            if (result != Result.OK && run[1] == 1) {
                sector(image, run[0]).putLong(0, 0);
            } else if (result != Result.OK) {
                runs.addFirst(new int[] {run[0] + run[1] / 2, run[1] - run[1] / 2});
                runs.addFirst(new int[] {run[0], run[1] / 2});
            }
            fetch(segments, runs, image, abandoned, done);
        });
    }

    /** Is shown one segment of a scan. */
    interface Visitor {
        void visit(int segment, Memory image, int index);
    }

    /** Reads a range of segments, and waits. */
    void scan(int first, int end, Visitor visitor) throws IOException {
        int step = (2 << 20) / geometry.segmentBytes();
        Memory image = takeImage(Math.min(step, end - first));
        for (long at = first; at < end; at += step) {
            int[] segments =
                    IntStream.range((int) at, (int) Math.min(end, at + step)).toArray();
            context.await(done -> fetch(segments, image, () -> false, whole -> done.accept(Result.OK)));
            for (int i = 0; i < segments.length; i++) {
                visitor.visit(segments[i], image, i);
            }
        }
        context.give(image);
    }
}
