package dev.blkmimic.lab.drive;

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
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A spinning disk. Commands beyond its queue wait in front of it in order. Those in its queue are decoded while the
 * arm serves another, and are served shortest positioning first, with credit for waiting.
 */
public final class SpinningDisk implements Mechanism {
    private final SimulationContext context;
    private final Timeline timeline;
    private final Geometry geometry;
    private final Arm arm;
    private final Arm trialArm;
    private final ReadAhead readAhead;
    private final Random random;
    private final BusTiming bus;
    private final int queueDepth;
    private final long overheadNanos;
    private final long commandNanos;
    private final long replyNanos;
    private final long writeSettleNanos;
    private final long seekNoiseNanos;
    private final double creditPerNano;
    private final ArrayDeque<SimulatedIo> backlog = new ArrayDeque<>();
    private final List<Access> waiting = new ArrayList<>();
    private final ObjectPool<Access> accesses = new ObjectPool<>(Access::new);
    private final Access trial = new Access();
    private int queued;
    private boolean armBusy;
    private long armFreeNanos;
    private long answeredNanos;

    private SpinningDisk(SimulationContext context, Options options, Geometry geometry, SeekCurve seeks) {
        this.context = context;
        this.geometry = geometry;
        timeline = context.timeline();
        random = context.newRandom();
        arm = new Arm(geometry, seeks, new Spindle(options, random), options.get(DriveOptions.HEAD_SWITCH));
        trialArm = arm.twin();
        readAhead = new ReadAhead(
                arm,
                options.get(DriveOptions.READ_SEGMENTS),
                options.get(DriveOptions.READ_AHEAD) / Geometry.SECTOR_BYTES,
                geometry.physicalSectors());
        queueDepth = options.get(DriveOptions.QUEUE);
        overheadNanos = options.get(DriveOptions.OVERHEAD);
        commandNanos = options.get(DriveOptions.COMMAND_TIME);
        replyNanos = options.get(DriveOptions.REPLY_TIME);
        writeSettleNanos = options.get(DriveOptions.WRITE_SETTLE);
        seekNoiseNanos = options.get(DriveOptions.SEEK_NOISE);
        creditPerNano = options.get(DriveOptions.AGING) / 1e9;
        bus = new BusTiming(Math.max(overheadNanos, commandNanos) + replyNanos, options.get(DriveOptions.BUS_RATE));
    }

    /** A maker of disks as {@link DriveOptions#DISK} describe them, each with a spindle phase of its own. */
    public static Function<SimulationContext, Mechanism> model(Options options) {
        Geometry geometry = new Geometry(options);
        SeekCurve seeks = new SeekCurve(options, geometry.cylinders());
        long cacheBytes = options.get(DriveOptions.WRITE_CACHE);
        int segments = options.get(DriveOptions.WRITE_SEGMENTS);
        long holdNanos = 1_000_000_000;
        return context -> {
            SpinningDisk disk = new SpinningDisk(context, options, geometry, seeks);
            WriteCache.Design cache = new WriteCache.Design(cacheBytes, segments, disk.bus, false, holdNanos, 1, 0, 0);
            return cacheBytes == 0 ? disk : new WriteCache(context, cache, disk);
        };
    }

    @Override
    public long sizeBytes() {
        return geometry.sizeBytes();
    }

    @Override
    public void submit(SimulatedIo io) {
        if (queued < queueDepth) {
            admit(io);
        } else {
            backlog.addLast(io);
        }
    }

    @Override
    public long predictNanos(Op op, long offset, long length, long issueNanos, Milestone milestone) {
        long arrivalNanos = queued < queueDepth ? issueNanos : Math.max(issueNanos, answeredNanos);
        if (!op.movesData()) {
            return arrivalNanos + bus.commandNanos();
        }
        readAhead.catchUp(timeline.nowNanos());
        trial.aim(op, offset, length, arrivalNanos, false);
        if (trial.cached() || trial.streamed()) {
            if (milestone == Milestone.POSITIONED) {
                return arrivalNanos + bus.commandNanos();
            }
            trialArm.follow(arm);
            long readNanos = trial.cached() ? 0 : readAhead.streamNanos(trialArm, trial.end) + replyNanos;
            return Math.max(readNanos, arrivalNanos + bus.exchangeNanos(length));
        }
        long reachedNanos = trial.reachNanos(Math.max(arrivalNanos, armFreeNanos), 0);
        return milestone == Milestone.POSITIONED
                ? reachedNanos
                : trialArm.transferNanos(trial.place, trial.first, trial.end, reachedNanos) + replyNanos;
    }

    private void admit(SimulatedIo io) {
        long nowNanos = timeline.nowNanos();
        Access access = accesses.take();
        access.io = io;
        queued++;
        if (!io.op().movesData()) {
            access.answerAt(nowNanos + bus.commandNanos());
            return;
        }
        readAhead.catchUp(nowNanos);
        access.aim(io.op(), io.offset(), io.length(), nowNanos, io.internal());
        if (access.cached()) {
            answerFromCache(access);
        } else {
            waiting.add(access);
            serveNext();
        }
    }

    private void answerFromCache(Access access) {
        context.count(Counter.CACHE_HITS);
        readAhead.use(access.first, access.end);
        access.answerAt(access.arrivalNanos + bus.exchangeNanos(access.bytes));
    }

    private void serveNext() {
        while (!armBusy && !waiting.isEmpty()) {
            Access access = waiting.remove(waiting.size() == 1 ? 0 : soonest());
            if (access.cached()) {
                answerFromCache(access);
            } else {
                serve(access);
            }
        }
    }

    private int soonest() {
        long nowNanos = timeline.nowNanos();
        int best = 0;
        double bestCost = Double.MAX_VALUE;
        for (int i = 0; i < waiting.size(); i++) {
            Access access = waiting.get(i);
            long positioningNanos =
                    access.cached() || access.streamed() ? 0 : access.reachNanos(nowNanos, 0) - nowNanos;
            double cost = positioningNanos - (nowNanos - access.arrivalNanos) * creditPerNano;
            if (cost < bestCost) {
                best = i;
                bestCost = cost;
            }
        }
        return best;
    }

    private void serve(Access access) {
        SimulatedIo io = Objects.requireNonNull(access.io);
        long earliestAnswerNanos = 0;
        if (access.streamed()) {
            armFreeNanos = readAhead.streamNanos(arm, access.end);
            earliestAnswerNanos = access.arrivalNanos + bus.exchangeNanos(access.bytes);
        } else {
            long noiseNanos = seekNoiseNanos == 0 ? 0 : Math.round(random.nextGaussian() * seekNoiseNanos);
            long reachedNanos = access.reachNanos(timeline.nowNanos(), noiseNanos);
            armFreeNanos = arm.transferNanos(access.place, access.first, access.end, reachedNanos);
        }
        readAhead.stop();
        if (access.write) {
            readAhead.forget(access.first, access.end);
        }
        context.count(access.write ? Counter.MEDIA_WRITES : Counter.MEDIA_READS);
        armBusy = true;
        armFreeNanos += io.delayNanos();
        answeredNanos = Math.max(earliestAnswerNanos, armFreeNanos + (io.internal() ? 0 : replyNanos));
        access.onArm = true;
        timeline.schedule(access, armFreeNanos);
    }

    /** A command in the drive's queue. It fires when the arm is done with it, and when it is answered. */
    private final class Access extends Event {
        final SectorLocation place = new SectorLocation();

        @Nullable
        SimulatedIo io;

        boolean write;
        boolean onArm;
        long first;
        long end;
        long bytes;
        long arrivalNanos;
        long decodedNanos;
        long preparedNanos;

        void aim(Op op, long offset, long length, long nanos, boolean internal) {
            write = op == Op.WRITE;
            first = geometry.sectorOf(offset);
            end = geometry.sectorOf(offset + length - 1) + 1;
            bytes = length;
            arrivalNanos = nanos;
            decodedNanos = internal ? nanos : nanos + commandNanos;
            preparedNanos = internal ? nanos : nanos + overheadNanos;
            geometry.locate(first, place);
        }

        boolean cached() {
            return !write && readAhead.holds(first, end);
        }

        boolean streamed() {
            return !write && readAhead.streamsInto(first);
        }

        /** When its first sector comes under the head, if the arm is free from {@code freeNanos}. */
        long reachNanos(long freeNanos, long noiseNanos) {
            long moveNanos = arm.moveNanos(place);
            if (moveNanos > 0) {
                moveNanos = Math.max(0, moveNanos + noiseNanos) + (write ? writeSettleNanos : 0);
            }
            return arm.reachNanos(place, Math.max(Math.max(freeNanos, decodedNanos) + moveNanos, preparedNanos));
        }

        void answerAt(long nanos) {
            timeline.schedule(this, nanos);
        }

        @Override
        protected void fire() {
            long nowNanos = timeline.nowNanos();
            if (onArm) {
                onArm = false;
                armBusy = false;
                if (!write) {
                    readAhead.start(first, end, nowNanos);
                }
                answerAt(answeredNanos);
                serveNext();
                return;
            }
            timeline.schedule(Objects.requireNonNull(io), nowNanos);
            accesses.give(this);
            queued--;
            SimulatedIo next = backlog.pollFirst();
            if (next != null) {
                admit(next);
            }
        }
    }
}
