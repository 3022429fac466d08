package dev.blkmimic.lab.array;

import dev.blkmimic.lab.timing.Chassis;
import dev.blkmimic.lab.timing.Counter;
import dev.blkmimic.lab.timing.Event;
import dev.blkmimic.lab.timing.Job;
import dev.blkmimic.lab.timing.Link;
import dev.blkmimic.lab.timing.Mechanism;
import dev.blkmimic.lab.timing.Milestone;
import dev.blkmimic.lab.timing.Pool;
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
public final class Controller implements Mechanism {
    private static final int CACHE_SEGMENTS = 512;

    private final Chassis chassis;
    private final Timeline timeline;
    private final Striping striping;
    private final Planner planner;
    private final long controllerNanos;
    private final Mechanism[] members;
    private final int[] memberLoads;
    private final long[] memberOffsets;
    private final List<Task> lockers = new ArrayList<>();
    private final Pool<Task> tasks = new Pool<>(Task::new);
    private final Pool<Piece> pieces = new Pool<>(Piece::new);
    private final Forecast forecast = new Forecast();

    private Controller(Chassis chassis, Striping striping, long controllerNanos, Function<Chassis, Mechanism> model) {
        this.chassis = chassis;
        this.striping = striping;
        this.controllerNanos = controllerNanos;
        timeline = chassis.timeline();
        planner = new Planner(striping);
        members = new Mechanism[striping.columns * striping.level.copies];
        Arrays.setAll(members, index -> model.apply(chassis));
        memberLoads = new int[members.length];
        memberOffsets = new long[members.length];
    }

    /** Builds an array of drives of one model, with its cache if {@link ArrayOptions} ask for one. */
    public static Mechanism build(
            Chassis chassis, Striping striping, Options options, Function<Chassis, Mechanism> model) {
        long controllerNanos = options.get(ArrayOptions.CONTROLLER_TIME);
        Controller controller = new Controller(chassis, striping, controllerNanos, model);
        if (controller.sizeBytes() <= 0) {
            throw new SettingException("the array has no room left; lower start or chunk, or use larger drives");
        }
        long cacheBytes = options.get(ArrayOptions.CACHE);
        WriteCache.Design cache = new WriteCache.Design(
                cacheBytes,
                CACHE_SEGMENTS,
                new Link(controllerNanos, options.get(ArrayOptions.CACHE_RATE)),
                true,
                options.get(ArrayOptions.CACHE_HOLD),
                striping.columns,
                striping.stripeBytes(),
                striping.startBytes);
        return cacheBytes == 0 ? controller : new WriteCache(chassis, cache, controller);
    }

    @Override
    public long sizeBytes() {
        return members[0].sizeBytes() / striping.chunkBytes * striping.stripeBytes() - striping.startBytes;
    }

    @Override
    public void submit(Job job) {
        Task task = tasks.take();
        task.job = job;
        timeline.schedule(task, timeline.nowNanos() + (job.internal() ? 0 : controllerNanos));
    }

    /** An estimate: it leaves out locks and members' backlogs, and that reads for parity move the arms. */
    @Override
    public long predictNanos(Op op, long offset, long length, long issueNanos, Milestone milestone) {
        forecast.latestNanos = issueNanos + controllerNanos;
        if (needsParity(op)) {
            forecast.begin(Milestone.COMPLETED);
            planner.parityReads(offset, length, forecast);
        }
        if (op.movesData()) {
            forecast.begin(milestone);
            planner.transfer(op, offset, length, forecast);
        }
        return forecast.latestNanos;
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
    private final class Task extends Event implements Planner.Sink {
        @Nullable
        Job job;

        private long firstStripe;
        private long lastStripe;
        private int blockers;
        private int unfinished;
        private boolean readingForParity;

        private Job job() {
            return Objects.requireNonNull(job);
        }

        @Override
        protected void fire() {
            Op op = job().op();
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
            firstStripe = striping.stripeOf(job().offset());
            lastStripe = striping.stripeOf(job().end() - 1);
            for (int i = 0; i < lockers.size(); i++) {
                blockers += sharesStripe(lockers.get(i)) ? 1 : 0;
            }
            lockers.add(this);
            if (blockers == 0) {
                readForParity();
            }
        }

        private void unlock() {
            int index = lockers.indexOf(this);
            lockers.remove(index);
            for (int i = index; i < lockers.size(); i++) {
                Task later = lockers.get(i);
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
            planner.parityReads(job().offset(), job().length(), this);
            if (unfinished == 0) {
                transfer();
            }
        }

        private void transfer() {
            readingForParity = false;
            planner.transfer(job().op(), job().offset(), job().length(), this);
        }

        @Override
        public void updates(Counter method) {
            chassis.count(method);
        }

        @Override
        public void access(int column, Op op, long offset, long length) {
            if (op == Op.READ) {
                chassis.count(Counter.MEMBER_READS);
                if (readingForParity) {
                    chassis.count(Counter.PARITY_READS);
                }
                send(reader(column, offset), op, offset, length);
                return;
            }
            for (int copy = 0; copy < striping.level.copies; copy++) {
                chassis.count(Counter.MEMBER_WRITES);
                send(column * striping.level.copies + copy, op, offset, length);
            }
        }

        private void send(int member, Op op, long offset, long length) {
            Piece piece = pieces.take();
            piece.prepare(op, offset, length);
            piece.setFua(job().fua());
            piece.setDelayNanos(job().delayNanos());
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
            if (needsParity(job().op())) {
                unlock();
            }
            finish();
        }

        private void finish() {
            timeline.schedule(job(), timeline.nowNanos());
            tasks.give(this);
        }
    }

    /** A task's I/O on one member. */
    private final class Piece extends Job {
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
    private final class Forecast implements Planner.Sink {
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
