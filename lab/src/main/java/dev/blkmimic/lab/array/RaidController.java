package dev.blkmimic.lab.array;

import dev.blkmimic.lab.timing.BusTiming;
import dev.blkmimic.lab.timing.Counter;
import dev.blkmimic.lab.timing.Event;
import dev.blkmimic.lab.timing.Mechanism;
import dev.blkmimic.lab.timing.Milestone;
import dev.blkmimic.lab.timing.ObjectPool;
import dev.blkmimic.lab.timing.SimulatedIo;
import dev.blkmimic.lab.timing.SimulationContext;
import dev.blkmimic.lab.timing.Timeline;
import dev.blkmimic.lab.timing.WriteCache;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.option.Options;
import dev.blkmimic.spi.option.SettingException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A RAID controller. It plans each request alone and never joins two. A write with parity locks its stripes, in
 * arrival order, from before its reads until after its writes. Reads take no lock.
 */
public final class RaidController implements Mechanism {
    private static final int CACHE_SEGMENTS = 512;

    private final SimulationContext context;
    private final Timeline timeline;
    private final Striping striping;
    private final MemberIoPlanner planner;
    private final long controllerNanos;
    private final Mechanism[] members;
    private final int[] memberLoads;
    private final long[] memberOffsets;
    private final List<Task> lockHolders = new ArrayList<>();
    private final ObjectPool<Task> tasks = new ObjectPool<>(Task::new);
    private final ObjectPool<MemberIo> pieces = new ObjectPool<>(MemberIo::new);
    private final TimeEstimate estimate = new TimeEstimate();

    private RaidController(
            SimulationContext context,
            Striping striping,
            long controllerNanos,
            Function<SimulationContext, Mechanism> model) {
        this.context = context;
        this.striping = striping;
        this.controllerNanos = controllerNanos;
        timeline = context.timeline();
        planner = new MemberIoPlanner(striping);
        members = new Mechanism[striping.columns * striping.level.copies];
        Arrays.setAll(members, index -> model.apply(context));
        memberLoads = new int[members.length];
        memberOffsets = new long[members.length];
    }

    /** Builds an array of drives of one model, with its cache if {@link ArrayOptions} ask for one. */
    public static Mechanism build(
            SimulationContext context,
            Striping striping,
            Options options,
            Function<SimulationContext, Mechanism> model) {
        long controllerNanos = options.get(ArrayOptions.CONTROLLER_TIME);
        RaidController controller = new RaidController(context, striping, controllerNanos, model);
        if (controller.sizeBytes() <= 0) {
            throw new SettingException("the array has no room left; lower start or chunk, or use larger drives");
        }
        long cacheBytes = options.get(ArrayOptions.CACHE);
        WriteCache.Design cache = new WriteCache.Design(
                cacheBytes,
                CACHE_SEGMENTS,
                new BusTiming(controllerNanos, options.get(ArrayOptions.CACHE_RATE)),
                true,
                options.get(ArrayOptions.CACHE_HOLD),
                striping.columns,
                striping.stripeBytes(),
                striping.startBytes);
        return cacheBytes == 0 ? controller : new WriteCache(context, cache, controller);
    }

    @Override
    public long sizeBytes() {
        return members[0].sizeBytes() / striping.chunkBytes * striping.stripeBytes() - striping.startBytes;
    }

    @Override
    public void submit(SimulatedIo io) {
        Task task = tasks.take();
        task.io = io;
        timeline.schedule(task, timeline.nowNanos() + (io.internal() ? 0 : controllerNanos));
    }

    /** An estimate: it leaves out locks and members' backlogs, and that reads for parity move the arms. */
    @Override
    public long predictNanos(Op op, long offset, long length, long issueNanos, Milestone milestone) {
        estimate.latestNanos = issueNanos + controllerNanos;
        if (needsParity(op)) {
            estimate.begin(Milestone.COMPLETED);
            planner.parityReads(offset, length, estimate);
        }
        if (op.movesData()) {
            estimate.begin(milestone);
            planner.transfer(op, offset, length, estimate);
        }
        return estimate.latestNanos;
    }

    private boolean needsParity(Op op) {
        return op == Op.WRITE && striping.level.parityChunks > 0;
    }

    /** The copy to read: the one with less to do, or else the one whose last I/O was nearer. */
    private int reader(int column, long offset) {
        int one = column * striping.level.copies;
        int other = one + striping.level.copies - 1;
        if (memberLoads[one] != memberLoads[other]) {
            return memberLoads[one] < memberLoads[other] ? one : other;
        }
        return Math.abs(memberOffsets[one] - offset) <= Math.abs(memberOffsets[other] - offset) ? one : other;
    }

    /** One request in the controller. It fires when the controller has decoded it. */
    private final class Task extends Event implements MemberIoPlanner.Sink {
        @Nullable
        SimulatedIo io;

        private long firstStripe;
        private long lastStripe;
        private int blockers;
        private int unfinished;
        private boolean readingForParity;

        private SimulatedIo io() {
            return Objects.requireNonNull(io);
        }

        @Override
        protected void fire() {
            Op op = io().op();
            if (needsParity(op)) {
                lock();
            } else if (op.movesData()) {
                transfer();
            } else if (op == Op.FLUSH) {
                for (int member = 0; member < members.length; member++) {
                    send(member, op, 0, 0);
                }
            } else {
                finish();
            }
        }

        private void lock() {
            firstStripe = striping.stripeOf(io().offset());
            lastStripe = striping.stripeOf(io().end() - 1);
            for (int i = 0; i < lockHolders.size(); i++) {
                blockers += sharesStripe(lockHolders.get(i)) ? 1 : 0;
            }
            lockHolders.add(this);
            if (blockers == 0) {
                readForParity();
            }
        }

        private void unlock() {
            int index = lockHolders.indexOf(this);
            lockHolders.remove(index);
            for (int i = index; i < lockHolders.size(); i++) {
                Task later = lockHolders.get(i);
                if (sharesStripe(later) && --later.blockers == 0) {
                    later.readForParity();
                }
            }
        }

        private boolean sharesStripe(Task other) {
            return firstStripe <= other.lastStripe && other.firstStripe <= lastStripe;
        }

        private void readForParity() {
            readingForParity = true;
            planner.parityReads(io().offset(), io().length(), this);
            if (unfinished == 0) {
                transfer();
            }
        }

        private void transfer() {
            readingForParity = false;
            planner.transfer(io().op(), io().offset(), io().length(), this);
        }

        @Override
        public void updates(Counter method) {
            context.count(method);
        }

        @Override
        public void access(int column, Op op, long offset, long length) {
            if (op == Op.READ) {
                context.count(Counter.MEMBER_READS);
                if (readingForParity) {
                    context.count(Counter.PARITY_READS);
                }
                send(reader(column, offset), op, offset, length);
                return;
            }
            for (int copy = 0; copy < striping.level.copies; copy++) {
                context.count(Counter.MEMBER_WRITES);
                send(column * striping.level.copies + copy, op, offset, length);
            }
        }

        private void send(int member, Op op, long offset, long length) {
            MemberIo piece = pieces.take();
            piece.prepare(op, offset, length);
            piece.setFua(io().fua());
            piece.setDelayNanos(io().delayNanos());
            piece.task = this;
            piece.member = member;
            unfinished++;
            memberLoads[member]++;
            if (op.movesData()) {
                memberOffsets[member] = offset + length;
            }
            members[member].submit(piece);
        }

        void pieceDone() {
            if (--unfinished > 0) {
                return;
            }
            if (readingForParity) {
                transfer();
                return;
            }
            if (needsParity(io().op())) {
                unlock();
            }
            finish();
        }

        private void finish() {
            timeline.schedule(io(), timeline.nowNanos());
            tasks.give(this);
        }
    }

    /** A task's I/O on one member. */
    private final class MemberIo extends SimulatedIo {
        @Nullable
        Task task;

        int member;

        @Override
        protected void fire() {
            memberLoads[member]--;
            pieces.give(this);
            Objects.requireNonNull(task).pieceDone();
        }
    }

    /** Asks the members about a plan instead of carrying it out. */
    private final class TimeEstimate implements MemberIoPlanner.Sink {
        long latestNanos;
        private long issueNanos;
        private Milestone milestone = Milestone.COMPLETED;

        void begin(Milestone wanted) {
            issueNanos = latestNanos;
            milestone = wanted;
        }

        @Override
        public void access(int column, Op op, long offset, long length) {
            int first = op == Op.READ ? reader(column, offset) : column * striping.level.copies;
            int count = op == Op.READ ? 1 : striping.level.copies;
            for (int member = first; member < first + count; member++) {
                latestNanos =
                        Math.max(latestNanos, members[member].predictNanos(op, offset, length, issueNanos, milestone));
            }
        }
    }
}
