package dev.blkmimic.plugins.diskmimic.auto;

import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.model.DeviceModel;
import dev.blkmimic.spi.model.DeviceModel.Occasion;
import dev.blkmimic.spi.schedule.RequestQueue;
import dev.blkmimic.spi.schedule.Scheduler;
import dev.blkmimic.spi.schedule.SchedulerContext;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Forwards each decision to the candidate that {@link SchedulerSelector} has in use. */
final class AutoScheduler implements Scheduler {
    /**
     * The learning scheduler learns only while it is in use, so during a warm-up it may stay in use at a small loss.
     */
    private static final double WARMUP_ALLOWANCE = 0.15;

    private static final int WARMUP_REQUESTS = 6000;

    private final SchedulerContext context;
    private final DeviceModel model;
    private final Candidate learned;
    private final CostMeter meter = new CostMeter();
    private final SchedulerSelector selector;
    private int warmupRequestsLeft = WARMUP_REQUESTS;

    AutoScheduler(SchedulerContext context) {
        this.context = context;
        model = context.model();
        learned = new Candidate("learned ordering", context.scheduler("satf"));
        selector = new SchedulerSelector(List.of(
                new Candidate("pass-through", context.scheduler("fifo")),
                learned,
                // The usual depth of a drive's queue. Fed in order, it gets requests that lie close together.
                new Candidate("device queue", context.scheduler("c-look,depth=32"))));
    }

    @Override
    public @Nullable Request next(RequestQueue waiting, long nowNanos) {
        Candidate candidate = selector.current();
        // The model goes on learning angles under the other arms, for as long as it keeps track of the platter.
        long offset = candidate.equals(learned) || selector.isPassingQuickly()
                ? DeviceModel.NO_PROBE
                : model.wantedProbe(nowNanos, Occasion.SHARED);
        return offset == DeviceModel.NO_PROBE
                ? candidate.scheduler.next(waiting, nowNanos)
                : context.probe(offset, DeviceModel.PROBE_BYTES);
    }

    @Override
    public int depth() {
        return selector.current().scheduler.depth();
    }

    @Override
    public @Nullable Request idle(long nowNanos) {
        return selector.current().scheduler.idle(nowNanos);
    }

    @Override
    public long wakeNanos() {
        return selector.current().scheduler.wakeNanos();
    }

    @Override
    public void added(Request request) {
        meter.added(request);
    }

    @Override
    public void withdrawn(Request request) {
        meter.withdrawn(request);
    }

    @Override
    public void dispatched(Request request) {
        meter.dispatched(request);
        selector.current().scheduler.dispatched(request);
    }

    @Override
    public void completed(Request request) {
        selector.current().scheduler.completed(request);
        if (warmupRequestsLeft > 0 && selector.current().equals(learned)) {
            warmupRequestsLeft--;
        }
        if (meter.completed(request)) {
            learned.allowance = warmupRequestsLeft > 0 ? WARMUP_ALLOWANCE : 0;
            selector.batchEnded(meter);
        }
    }

    @Override
    public void report(Figures figures) {
        selector.report(figures);
    }
}
