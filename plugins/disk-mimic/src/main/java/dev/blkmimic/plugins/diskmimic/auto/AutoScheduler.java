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

/** Forwards each decision to the arm whose turn it is. */
final class AutoScheduler implements Scheduler {
    /** Learned ordering learns only while it serves. So it may serve at a small loss until it has had its chance. */
    private static final double APPRENTICE_ALLOWANCE = 0.15;

    private static final int APPRENTICE_REQUESTS = 6000;

    private final SchedulerContext context;
    private final DeviceModel model;
    private final Arm learned;
    private final Gauge gauge = new Gauge();
    private final Contest contest;
    private int apprenticeLeft = APPRENTICE_REQUESTS;

    AutoScheduler(SchedulerContext context) {
        this.context = context;
        model = context.model();
        learned = new Arm("learned ordering", context.scheduler("satf"));
        contest = new Contest(List.of(
                new Arm("pass-through", context.scheduler("fifo")),
                learned,
                // The usual depth of a drive's queue. Fed in order, it gets requests that lie close together.
                new Arm("device queue", context.scheduler("c-look,depth=32"))));
    }

    @Override
    public @Nullable Request next(RequestQueue waiting, long nowNanos) {
        Arm arm = contest.current();
        // The model goes on learning angles under the other arms, for as long as it keeps track of the platter.
        long offset = arm.equals(learned) || contest.isPassingQuickly()
                ? DeviceModel.NO_PROBE
                : model.wantedProbe(nowNanos, Occasion.SHARED);
        return offset == DeviceModel.NO_PROBE
                ? arm.scheduler.next(waiting, nowNanos)
                : context.probe(offset, DeviceModel.PROBE_BYTES);
    }

    @Override
    public int depth() {
        return contest.current().scheduler.depth();
    }

    @Override
    public @Nullable Request idle(long nowNanos) {
        return contest.current().scheduler.idle(nowNanos);
    }

    @Override
    public long wakeNanos() {
        return contest.current().scheduler.wakeNanos();
    }

    @Override
    public void added(Request request) {
        gauge.added(request);
    }

    @Override
    public void withdrawn(Request request) {
        gauge.withdrawn(request);
    }

    @Override
    public void dispatched(Request request) {
        gauge.dispatched(request);
        contest.current().scheduler.dispatched(request);
    }

    @Override
    public void completed(Request request) {
        contest.current().scheduler.completed(request);
        if (apprenticeLeft > 0 && contest.current().equals(learned)) {
            apprenticeLeft--;
        }
        if (gauge.completed(request)) {
            learned.allowance = apprenticeLeft > 0 ? APPRENTICE_ALLOWANCE : 0;
            contest.batchEnded(gauge);
        }
    }

    @Override
    public void report(Figures figures) {
        contest.report(figures);
    }
}
