package dev.blkmimic.plugins.loge;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.model.DeviceModel;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The reads that wait. The host's order means nothing under a map (§8.2), so they are ordered here: the one that is
 * reached soonest goes first, joined with those that follow it. A block that fails its checksum is an error.
 */
final class ReadQueue {
    private static final int WINDOW = 32;
    private static final int MAX_JOINED_BYTES = 4 << 20;

    /** How often the oldest may be passed over. */
    private static final int MAX_PASSES = 64;

    private final List<Command> waiting = new ArrayList<>();
    private final SegmentIo segmentIo;
    private final SegmentGeometry geometry;
    private final BlockMap map;
    private int passedOver;
    private long damaged;

    ReadQueue(SegmentIo segmentIo, BlockMap map) {
        this.segmentIo = segmentIo;
        this.map = map;
        geometry = segmentIo.geometry();
    }

    void add(Command read) {
        waiting.add(read);
    }

    boolean isEmpty() {
        return waiting.isEmpty();
    }

    /** How many reads have met a damaged block. */
    long damaged() {
        return damaged;
    }

    void serve(Runnable done) {
        List<Command> joined = new ArrayList<>(List.of(waiting.remove(soonest())));
        long start = joined.get(0).offset();
        long end = joined.get(0).end();
        for (Iterator<Command> each = waiting.iterator(); each.hasNext(); ) {
            Command next = each.next();
            if (next.offset() == end && next.end() - start <= MAX_JOINED_BYTES) {
                each.remove();
                joined.add(next);
                end = next.end();
            }
        }
        int first = blockAt(start);
        int[] segments = IntStream.range(first, blockAt(end))
                .map(block -> Math.max(SegmentIo.NOWHERE, map.get(block)))
                .toArray();
        Memory image = segmentIo.takeImage(segments.length);
        segmentIo.fetch(segments, image, () -> false, whole -> {
            joined.forEach(read -> read.complete(copy(read, first, segments, image)));
            segmentIo.context().give(image);
            done.run();
        });
    }

    private Result copy(Command read, int first, int[] segments, Memory image) {
        int bytes = geometry.blockBytes();
        for (int block = blockAt(read.offset()), at = 0; at < read.length(); block++, at += bytes) {
            int index = block - first;
            if (segments[index] == SegmentIo.NOWHERE) {
                read.payload().zero(at, bytes);
            } else if (segmentIo.holds(image, index, segments[index], block)) {
                read.payload().copyFrom(at, segmentIo.data(image, index), 0, bytes);
            } else {
                damaged++;
                return Result.IO_ERROR;
            }
        }
        return Result.OK;
    }

    private int soonest() {
        DeviceModel model = segmentIo.member().model();
        long nowNanos = segmentIo.context().clock().nanos();
        int best = 0;
        double bestNanos = Double.POSITIVE_INFINITY;
        for (int i = 0; i < Math.min(WINDOW, waiting.size()) && passedOver < MAX_PASSES; i++) {
            if (i > 0 && waiting.get(i).offset() == waiting.get(i - 1).end()) {
                continue; // It goes with the one before it.
            }
            int segment = map.get(blockAt(waiting.get(i).offset()));
            double nanos = segment < 0
                    ? 0
                    : model.positioningNanos(Op.READ, model.headOffset(), geometry.offsetOf(segment), nowNanos);
            if (nanos < bestNanos) {
                best = i;
                bestNanos = nanos;
            }
        }
        passedOver = best == 0 ? Math.max(0, passedOver - MAX_PASSES / 4) : passedOver + 1;
        return best;
    }

    private int blockAt(long offset) {
        return (int) (offset / geometry.blockBytes());
    }
}
