package dev.blkmimic.plugins.loge;

import dev.blkmimic.plugins.loge.SegmentStore.Run;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.model.DeviceModel;
import java.util.random.RandomGenerator;

/**
 * Chooses among the free segments around the head, by the times that the device's model predicts (§6). The paper's
 * column of segments at one rotational position becomes the set of those reached within half a segment of the soonest.
 */
final class SegmentAllocator {
    /** Which of those to take (§6.1 to §6.5). */
    enum Order {
        LINEAR,
        CLOSEST,
        FURTHEST,
        RANDOM,
        PREFERRED
    }

    /** Candidates on each side of the head. */
    private static final int CANDIDATES = 64;

    /** A write this long goes home if that is free, which costs one seek and saves sorting it. */
    private static final int LONG_BLOCKS = 16;

    private final SegmentGeometry geometry;
    private final FreeSegments space;
    private final DeviceModel model;
    private final Clock clock;
    private final RandomGenerator random;
    private final Order order;
    private final boolean group;
    private final int[] firsts = new int[2 * CANDIDATES];
    private final int[] counts = new int[2 * CANDIDATES];
    private final double[] costs = new double[2 * CANDIDATES];

    SegmentAllocator(SegmentIo segmentIo, FreeSegments space) {
        this.space = space;
        geometry = segmentIo.geometry();
        model = segmentIo.member().model();
        clock = segmentIo.context().clock();
        random = segmentIo.context().random();
        order = segmentIo.context().options().get(Loge.ORDER);
        group = segmentIo.context().options().get(Loge.GROUP);
    }

    /** For consecutive blocks. */
    Run forGuest(int[] blocks, int index) {
        int block = blocks[index];
        int atHome = group
                ? space.runAt(geometry.homeOf(block), Math.min(blocks.length - index, geometry.bandEnd(block) - block))
                : 0;
        return atHome >= LONG_BLOCKS
                ? new Run(geometry.homeOf(block), atHome)
                : soonest(block, blocks.length - index, new Run(0, 0));
    }

    /** Up to {@code wanted} free segments, of which there must be one outside {@code avoided}. */
    Run soonest(int block, int wanted, Run avoided) {
        int head = geometry.segmentAt(model.headOffset());
        int found = gather(head, wanted, avoided);

        if (found == 0) {
            throw new IllegalStateException("no segment is free");
        }
        long nowNanos = clock.nanos();
        double segmentNanos = model.transferNanos(Op.WRITE, model.headOffset(), geometry.segmentBytes());
        int best = 0;
        for (int i = 0; i < found; i++) {
            double nanos = model.positioningNanos(Op.WRITE, model.headOffset(), geometry.offsetOf(firsts[i]), nowNanos);
            // §6.6: the wait for a run is shared by all its blocks.
            costs[i] = group ? nanos / counts[i] : nanos;
            best = costs[i] < costs[best] ? i : best;
        }
        double limit = costs[best] + segmentNanos / 2 / (group ? counts[best] : 1);
        long bestRank = Long.MAX_VALUE;
        for (int i = 0; i < found; i++) {
            long rank = costs[i] <= limit ? rank(firsts[i], head, block) : Long.MAX_VALUE;
            if (rank < bestRank) {
                bestRank = rank;
                best = i;
            }
        }
        return new Run(firsts[best], counts[best]);
    }

    private long rank(int segment, int head, int block) {
        return switch (order) {
            case LINEAR -> segment;

            case CLOSEST -> Math.abs(segment - head);
            case FURTHEST -> -Math.abs(segment - head);
            case RANDOM -> random.nextInt();
            case PREFERRED -> Math.abs(segment - geometry.homeOf(block));
        };
    }

    /** The steps grow, so that even an empty disk's candidates span a long track. */
    private int gather(int head, int wanted, Run avoided) {
        int found = 0;
        int avoidedEnd = avoided.first() + avoided.count();
        for (int at = space.next(head), n = 0; at >= 0 && n < CANDIDATES; ) {
            if (at >= avoided.first() && at < avoidedEnd) {
                at = space.next(avoidedEnd);
            } else {
                firsts[found++] = at;
                at = space.next(at + 1L + n++ / 8);
            }
        }
        for (int at = space.previous(head - 1), n = 0; at >= 0 && n < CANDIDATES; ) {
            if (at >= avoided.first() && at < avoidedEnd) {
                at = space.previous(avoided.first() - 1);
            } else {
                firsts[found++] = at;
                at = space.previous(at - 1 - n++ / 8);
            }
        }
        for (int i = 0; i < found; i++) {
            counts[i] = space.runAt(
                    firsts[i], firsts[i] < avoided.first() ? Math.min(wanted, avoided.first() - firsts[i]) : wanted);
        }
        return found;
    }
}
