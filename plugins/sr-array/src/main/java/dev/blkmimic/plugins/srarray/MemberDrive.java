package dev.blkmimic.plugins.srarray;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Payload;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Io;
import dev.blkmimic.spi.layout.LayoutContext;
import dev.blkmimic.spi.layout.Member;
import dev.blkmimic.spi.model.DeviceModel;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;

/**
 * One member, with its foreground and its delayed queue (§3.3, §3.4). It does one job at a time, so that the nearest
 * replica can be chosen at the last moment and writes to one place keep their order.
 */
final class MemberDrive {
    /** How the next job is chosen (§2.4). */
    enum Order {
        RSATF,
        RLOOK
    }

    /** What it may be used for. */
    enum State {
        CURRENT,
        /** It takes writes, and is never read. */
        REBUILDING,
        FAILED
    }

    /** How many jobs at each end of a queue are looked at. */
    private static final int WINDOW = 48;

    private static final long IDLE_NANOS = 1_000_000_000;

    /** How long after its last job it keeps track of the platter's angle (§3.2), before it lets the disk rest. */
    private static final long TRACKING_NANOS = 60_000_000_000L;

    final int slot;
    final Member member;
    State state;

    /** The generation in which it became current. */
    long joined;

    /** The regions that it lacks while it is rebuilt. */
    long missing;

    int readErrorsInARow;
    private final List<MemberJob> foreground = new ArrayList<>();
    private final List<MemberJob> delayed = new ArrayList<>();
    private final ReplicaPlacement placement;
    private final Clock clock;
    private final Order order;
    private final boolean surveys;
    private final AngleCalibration sweep;
    private final Memory sink;
    private boolean busy;
    private boolean justWorked;
    private boolean downwards;
    private boolean lastWasOverdue;
    private long idleAtNanos;
    private long trackUntilNanos;
    private long writes;
    private long flushedWrites;

    /** The result of {@link #cost}. */
    private int nearest;

    MemberDrive(LayoutContext context, ReplicaPlacement placement, int slot, Member member, State state) {
        this.placement = placement;
        this.slot = slot;
        this.member = member;
        this.state = state;
        clock = context.clock();
        order = context.options().get(SrArray.QUEUE);
        surveys = context.options().get(SrArray.SURVEY) && !context.readOnly();
        sweep = new AngleCalibration(member.model(), surveys ? placement.memberBytes() : 0);
        sink = context.allocate(ReplicaPlacement.BLOCK_BYTES);
        idleAtNanos = surveys ? clock.nanos() + IDLE_NANOS : Clock.NEVER;
    }

    /** Whether a job would start at once. */
    boolean isFree() {
        return !busy && foreground.stream().allMatch(job -> job.holders == 0);
    }

    void add(MemberJob job, boolean inForeground) {
        job.holders++;
        (inForeground ? foreground : delayed).add(job);
    }

    /** Lets go of all its jobs, or of its writes alone. */
    void drop(boolean readsToo) {
        List<MemberJob> jobs = Stream.concat(foreground.stream(), delayed.stream())
                .filter(job -> readsToo || job.op != Op.READ)
                .toList();
        foreground.removeIf(job -> readsToo || job.op != Op.READ);
        delayed.removeIf(job -> readsToo || job.op != Op.READ);
        for (MemberJob job : jobs) {
            if (job.holders > 0 && --job.holders == 0) {
                job.dropped();
            }
        }
    }

    /** The time to the nearest of a job's replicas. */
    double cost(MemberJob job, long nowNanos) {
        DeviceModel model = member.model();
        int allowed = job.replicas(this) & ((1 << placement.shape().replicas()) - 1);
        double least = Double.POSITIVE_INFINITY;
        nearest = Integer.numberOfTrailingZeros(allowed);
        for (; allowed != 0; allowed &= allowed - 1) {
            int replica = Integer.numberOfTrailingZeros(allowed);
            double nanos = model.positioningNanos(
                    job.op, model.headOffset(), placement.offsetOf(job.start, replica), nowNanos);
            if (nanos < least) {
                least = nanos;
                nearest = replica;
            }
        }
        return least;
    }

    /**
     * Starts the next job or probe, and says whether there was one.
     *
     * @param forced whether delayed jobs count as much as others
     */
    boolean step(long nowNanos, boolean forced) {
        if (busy || state == State.FAILED) {
            return false;
        }
        foreground.removeIf(job -> job.holders == 0);
        if (foreground.isEmpty() && delayed.isEmpty()) {
            // Under a light load this is the model's only chance to find the platter's angle again.
            justWorked = justWorked && probe(DeviceModel.Occasion.BUSY);
            return justWorked || (nowNanos >= idleAtNanos && useIdleTime(nowNanos));
        }
        // A lone guest is never kept waiting for a probe.
        if (foreground.size() != 1 && probe(DeviceModel.Occasion.BUSY)) {
            return true;
        }
        MemberJob job = choose(nowNanos, forced);
        if (!foreground.remove(job)) {
            delayed.remove(job);
        }
        job.holders = 0;
        cost(job, nowNanos);
        job.run(this, nearest);
        return true;
    }

    long wakeNanos() {
        return busy || state == State.FAILED ? Clock.NEVER : idleAtNanos;
    }

    /** Sends a job's command, without data if that is a zeroing. */
    void send(Op op, long offset, Payload payload, boolean fua, Consumer<Result> done) {
        busy = true;
        Io io = new Io(op, offset, payload.bytes(), result -> {
            busy = false;
            justWorked = true;
            trackUntilNanos = clock.nanos() + TRACKING_NANOS;
            idleAtNanos = clock.nanos() + IDLE_NANOS;
            writes += op.modifies() && !fua ? 1 : 0;
            done.accept(result);
        });
        io.payload().add(payload, 0, op.movesData() ? payload.bytes() : 0);
        io.setFua(fua);
        member.submit(io);
    }

    void flush(Consumer<Result> done) {
        long covered = writes;
        if (covered == flushedWrites) {
            done.accept(Result.OK);
            return;
        }
        member.flush(result -> {
            flushedWrites = result == Result.OK ? Math.max(flushedWrites, covered) : flushedWrites;
            done.accept(result);
        });
    }

    private boolean useIdleTime(long nowNanos) {
        // The sweep reads what the model's idle probes would, so those are saved for when it is losing the angle.
        boolean losing = member.model().periodNanos(nowNanos + IDLE_NANOS) == 0;
        boolean idle = losing || !surveys;
        if (idle ? probe(DeviceModel.Occasion.IDLE) : sweep.hasWork(nowNanos) && probe(DeviceModel.Occasion.BUSY)) {
            return true;
        }
        if (!sweep.hasWork(nowNanos)) {
            idleAtNanos = nowNanos < trackUntilNanos ? nowNanos + IDLE_NANOS : Clock.NEVER;
            return false;
        }
        long offset = sweep.next(nowNanos);
        if (offset != AngleCalibration.NOTHING) {
            busy = true;
            member.read(offset, sink, 0, ReplicaPlacement.BLOCK_BYTES, result -> busy = false);
        }
        return true;
    }

    private boolean probe(DeviceModel.Occasion occasion) {
        busy = member.probe(occasion, () -> busy = false);
        return busy;
    }

    private MemberJob choose(long nowNanos, boolean forced) {
        // Overdue jobs take every other turn, so that a long queue is still mostly served by position.
        lastWasOverdue = !lastWasOverdue;
        for (List<MemberJob> queue : List.of(foreground, delayed)) {
            if (lastWasOverdue && !queue.isEmpty() && queue.get(0).dueNanos <= nowNanos && !foreground.isEmpty()) {
                return queue.get(0);
            }
        }
        List<MemberJob> candidates = ends(foreground);
        if (forced || candidates.isEmpty()) {
            candidates.addAll(ends(delayed));
        }
        MemberJob best = candidates.get(0);
        double least = Double.POSITIVE_INFINITY;
        for (MemberJob job : candidates) {
            double rank = order == Order.RSATF ? cost(job, nowNanos) : sweepDistance(job);
            if (rank < least) {
                least = rank;
                best = job;
            }
        }
        downwards ^= order == Order.RLOOK && least >= (double) placement.memberBytes();
        return best;
    }

    /** RLOOK's distance: a job that the sweep has passed comes after all that lie ahead. */
    private double sweepDistance(MemberJob job) {
        long head = member.model().headOffset();
        long first = placement.offsetOf(job.start, 0);
        long last = placement.offsetOf(job.start, placement.shape().replicas() - 1) + ReplicaPlacement.BLOCK_BYTES;
        long away = Math.max(0, Math.max(first - head, head - last));
        return (double) (away + (away == 0 || (first < head) == downwards ? 0 : placement.memberBytes()));
    }

    /** The oldest jobs, and the newest, which in the delayed queue are those near the head. */
    private static List<MemberJob> ends(List<MemberJob> queue) {
        List<MemberJob> jobs = new ArrayList<>(queue.subList(0, Math.min(WINDOW, queue.size())));
        jobs.addAll(queue.subList(Math.max(jobs.size(), queue.size() - WINDOW), queue.size()));
        return jobs;
    }
}
