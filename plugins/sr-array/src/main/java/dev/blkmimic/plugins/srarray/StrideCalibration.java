package dev.blkmimic.plugins.srarray;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.LayoutContext;
import dev.blkmimic.spi.layout.Member;
import dev.blkmimic.spi.model.DeviceModel;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/**
 * Finds the strides that put replicas at even angles (§2.2). In each zone it reads until the model knows the angles of
 * some tracks, and takes the stride at which a random arrival would wait least for the nearest replica.
 */
final class StrideCalibration {
    private static final int BLOCK = ReplicaPlacement.BLOCK_BYTES;
    private static final long MIN_ZONE_BYTES = 512 << 20;
    private static final int READS_PER_TRACK = 8;
    private static final int SAMPLES = 256;

    /** Replicas lie on different tracks, so that a long transfer is not cut up more than once a turn. */
    private static final double MIN_TURNS = 1;

    private static final double MAX_TURNS = 2.2;

    private final LayoutContext context;
    private final Member member;
    private final Memory sink;

    StrideCalibration(LayoutContext context, Member member) {
        this.context = context;
        this.member = member;
        sink = context.allocate(BLOCK);
    }

    ReplicaPlacement place(ReplicaPlacement blind) throws IOException {
        if (!member.survey()) {
            return blind;
        }
        int zones = (int) Math.max(1, Math.min(ReplicaPlacement.MAX_ZONES, blind.memberBytes() / MIN_ZONE_BYTES));
        List<Integer> strides = new ArrayList<>();
        for (int zone = 0; zone < zones; zone++) {
            strides.add(measure(
                    blind.memberBytes() / zones * zone + blind.memberBytes() / zones / 2,
                    blind.shape().replicas()));
        }
        return new ReplicaPlacement(blind.shape(), blind.sizeBytes(), blind.chunkBytes(), strides);
    }

    private int measure(long middle, int replicas) throws IOException {
        DeviceModel model = member.model();
        // The model measures a zone's density once the head has been there.
        read(middle & -BLOCK, 1 << 20, 16);
        double turnBytes =
                model.periodNanos(context.clock().nanos()) / model.transferNanos(Op.READ, middle, BLOCK) * BLOCK;
        if (!(turnBytes >= BLOCK && turnBytes <= 16 << 20)) {
            return ReplicaPlacement.DEFAULT_STRIDE_BYTES;
        }
        int tracks = (int) (MAX_TURNS * replicas) + 20;
        long window = Math.min((long) (tracks * turnBytes), member.info().sizeBytes());
        long start = Math.max(0, Math.min(middle, member.info().sizeBytes() - window)) & -BLOCK;
        read(start, window, tracks * READS_PER_TRACK);
        int best = ReplicaPlacement.DEFAULT_STRIDE_BYTES;
        double leastWait = Double.POSITIVE_INFINITY;
        int step = Math.max(BLOCK, (int) (turnBytes / 64) & -BLOCK);
        for (int stride = Math.max(BLOCK, (int) (MIN_TURNS * turnBytes) & -BLOCK);
                stride <= MAX_TURNS * turnBytes;
                stride += step) {
            double wait = meanWait(start, window - (long) (replicas - 1) * stride, stride, replicas);
            if (wait < leastWait) {
                leastWait = wait;
                best = stride;
            }
        }
        return best;
    }

    /** In turns; NaN if no angles are known. A gap is arrived in by its share, and then half of it is waited. */
    private double meanWait(long start, long span, int stride, int replicas) {
        long nowNanos = context.clock().nanos();
        double period = member.model().periodNanos(nowNanos);
        return IntStream.range(0, span > 0 ? SAMPLES : 0)
                .mapToDouble(sample -> {
                    double[] angles = IntStream.range(0, replicas)
                            .mapToDouble(replica -> member.model()
                                            .passNanos(
                                                    start + span * sample / SAMPLES + (long) replica * stride, nowNanos)
                                    / period)
                            .sorted()
                            .toArray();
                    double wait = Math.pow(1 + angles[0] - angles[replicas - 1], 2) / 2;
                    for (int i = 1; i < replicas; i++) {
                        wait += Math.pow(angles[i] - angles[i - 1], 2) / 2;
                    }
                    return wait;
                })
                .filter(Double::isFinite)
                .average()
                .orElse(Double.NaN);
    }

    private void read(long start, long window, int count) throws IOException {
        for (int i = 0; i < count; i++) {
            long offset = Math.min(
                            member.info().sizeBytes() - BLOCK,
                            start + context.random().nextLong(window))
                    & -BLOCK;
            context.await(done -> member.read(offset, sink, 0, BLOCK, result -> probe(done)));
        }
    }

    private void probe(Consumer<Result> done) {
        if (!member.probe(DeviceModel.Occasion.BUSY, () -> probe(done))) {
            done.accept(Result.OK);
        }
    }
}
