package dev.blkmimic.plugins.diskmimic;

import dev.blkmimic.plugins.diskmimic.table.DistanceTable;
import dev.blkmimic.plugins.diskmimic.table.ProbePlan;
import dev.blkmimic.plugins.diskmimic.table.ProbedTimes;
import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.model.DeviceModel;
import dev.blkmimic.spi.schedule.SchedulerContext;
import org.jspecify.annotations.Nullable;

/** Carries out a {@link ProbePlan} with reads, whenever the device has nothing else to do. */
final class DistanceProber {
    /** More do not improve scheduling (Popovici 2007, §3.6.2). */
    private static final int SAMPLES = 10;

    private static final int BYTES = DistanceTable.CELL_BYTES;
    private static final int MAX_FAILURES_IN_A_ROW = 64;

    private final SchedulerContext context;
    private final DeviceModel model;
    private final HeadTracker head;
    private final ProbePlan plan;
    private final long lastOffset;
    private double sumNanos;
    private int samples;
    private int failures;
    private boolean placed;

    DistanceProber(SchedulerContext context, HeadTracker head, ProbedTimes times, long reachBytes) {
        this.context = context;
        this.head = head;
        model = context.model();
        DeviceInfo device = context.device();
        lastOffset = device.sizeBytes() - BYTES;
        plan = new ProbePlan(
                times, Math.min(reachBytes, device.sizeBytes() / 2 - 2 * BYTES), device.blockBytes(), context.random());
    }

    /** Each sample is a pair of reads at a random place, so that the mean covers every position on a track. */
    @Nullable
    Request next(long nowNanos) {
        long distance = plan.wantedBytes();
        if (distance == ProbePlan.DONE || failures == MAX_FAILURES_IN_A_ROW) {
            return null;
        }
        long offset = model.headOffset() + distance;
        if (placed && offset >= 0 && offset <= lastOffset) {
            placed = false;
            return context.probe(offset, BYTES);
        }
        // The angle model learns from the same reads, once its own have found the rotation.
        offset = model.wantedProbe(nowNanos, DeviceModel.Occasion.BUSY);
        placed = offset == DeviceModel.NO_PROBE;
        if (placed) {
            long first = Math.max(0, -distance) + BYTES;
            offset = context.random().nextLong(first, lastOffset - BYTES - Math.max(0, distance) + 1)
                    & -Math.max(BYTES, context.device().blockBytes());
        }
        return context.probe(offset, BYTES);
    }

    /** Sees each request before {@link HeadTracker} does. */
    void completed(Request request) {
        if (request.disk() != Request.NO_DISK) {
            placed = false;
            return;
        }
        failures = request.failed() ? failures + 1 : 0;
        if (head.isFairSample(request) && head.distanceBytesTo(request) == plan.wantedBytes()) {
            sumNanos += (double) request.serviceNanos();
            if (++samples == SAMPLES) {
                plan.timed(Math.max(1, sumNanos / SAMPLES));
                sumNanos = 0;
                samples = 0;
            }
        }
    }

    void report(Figures figures) {
        figures.put("probing_percent", plan.percentDone());
        if (failures == MAX_FAILURES_IN_A_ROW) {
            figures.put("probing_fault", MAX_FAILURES_IN_A_ROW + " reads in a row failed");
        }
    }
}
