package dev.blkmimic.backend.engine;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Result;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The guests' requests inside one engine: checks each, orders it, turns it into transfers, and answers it. */
final class Admitted {
    final List<EngineObserver> observers = new ArrayList<>();
    final Background background;

    @Nullable
    Gate gate;

    /** The time of the dispatcher's round. */
    long nowNanos;

    private final DeviceInfo info;
    private final OverlapOrder order;
    private final TransferPool pool;
    private final WaitingQueue queue;
    private final ShapingStage shaping;
    private final Flushes flushes;
    private final FullStorage fullStorage;
    private final Consumer<Transfer> requeue;
    private final Runnable startFiller;
    private long entered;
    private final java.util.ArrayDeque<Transfer> zeroings = new java.util.ArrayDeque<>();
    final Admission admission;

    /** The stages that requests go on to. {@code requeue} takes a transfer that is not to be joined. */
    record Stages(
            TransferPool pool,
            WaitingQueue queue,
            ShapingStage shaping,
            Flushes flushes,
            FullStorage fullStorage,
            Consumer<Transfer> requeue) {}

    Admitted(
            DeviceInfo info,
            EngineSettings settings,
            Stages stages,
            Arrivals arrivals,
            Probes probes,
            GuardedModel model,
            Runnable startFiller) {
        this.info = info;
        admission = new Admission(arrivals, settings.carriesData(), this::admit);
        this.startFiller = startFiller;
        pool = stages.pool;
        queue = stages.queue;
        shaping = stages.shaping;
        flushes = stages.flushes;
        fullStorage = stages.fullStorage;
        requeue = stages.requeue;
        order = new OverlapOrder(info.blockBytes(), this::release);
        background = new Background(new ForBackground(), pool, probes, model, settings.carriesData());
    }

    boolean isEmpty() {
        return gate == null || gate.isIdle();
    }

    void useGate(Function<Gate.Engine, Gate> maker) {
        gate = maker.apply(new BehindGate());
    }

    void admit(GuestRequest request) {
        request.arrivalNanos = nowNanos;
        request.deviceOffset = request.disk.startBytes() + request.offset();
        request.bytesLeft = request.length();
        request.result = Result.OK;
        if (gate == null) {
            enter(request);
        } else {
            gate.take(request.disk, request);
        }
    }

    int resumeZeroings() {
        int count = 0;
        for (int left = zeroings.size(); left > 0; left--) {
            Transfer rest = zeroings.removeFirst();
            if (dueNanos(rest) <= nowNanos) {
                requeue.accept(rest);
                count++;
            } else {
                zeroings.addLast(rest);
            }
        }
        return count;
    }

    long zeroingNanos() {
        return zeroings.isEmpty()
                ? Long.MAX_VALUE
                : zeroings.stream().mapToLong(Admitted::dueNanos).min().orElseThrow();
    }

    private static long dueNanos(Transfer rest) {
        return Objects.requireNonNull(rest.part(0).disk.limiter()).dueNanos();
    }

    private void enter(GuestRequest request) {
        request.sequence = entered++;
        if (request.op() == Op.FLUSH) {
            // Every write answered so far is with the device, so the flush has nothing to wait for.
            flushes.add(request);
        } else if (!((background.isActive() || request.disk.isBackground()) && background.keeps(request, nowNanos))) {
            order.add(request);
        }
    }

    /** Takes a request that conflicts with no older one. */
    private void release(GuestRequest request) {
        if (request instanceof BackgroundRead read && background.reads.released(read)) {
            return;
        }
        if (request.op() == Op.WRITE && shaping.offer(request, nowNanos)) {
            return;
        }
        Transfer transfer = pool.take(request, request.deviceOffset, request.length());
        if (request.op().movesData()) {
            queue.merge(transfer);
        } else {
            requeue.accept(transfer);
        }
    }

    /** Passes the result of a transfer on to the requests that it carried. */
    void finished(Transfer transfer) {
        if (transfer.op() == Op.FLUSH) {
            finishFlush(transfer);
        } else {
            finishParts(transfer);
        }
    }

    private void finishFlush(Transfer flush) {
        Result result = flushes.finish(flush);
        for (int i = 0; i < flush.parts(); i++) {
            flush.part(i).result = result;
            answer(flush.part(i));
        }
    }

    private void finishParts(Transfer transfer) {
        if (transfer.result == Result.IO_ERROR && transfer.command.fua()) {
            flushes.fail(); // The device may have made this write durable by a flush of its own.
        }
        for (int i = 0; i < transfer.parts(); i++) {
            GuestRequest part = transfer.part(i);
            if (transfer.failed() && transfer.parts() > 1) {
                // One bad sector must not fail the requests that were only joined to it: each tries again alone.
                queue.add(pool.take(part, transfer.startOf(part), transfer.bytesOf(part)));
                continue;
            }
            if (transfer.result == Result.NO_SPACE && fullStorage.refused(nowNanos)) {
                fullStorage.keep(pool.take(part, transfer.startOf(part), transfer.bytesOf(part)), nowNanos);
                continue;
            }
            if (transfer.op() == Op.EXTENTS) {
                part.extents().copyFrom(transfer.command.extents());
            }
            part.result = part.result == Result.OK ? transfer.result : part.result;
            part.bytesLeft -= transfer.bytesOf(part);
            if (part.bytesLeft == 0) {
                finish(part);
            } else if (transfer.op() == Op.ZERO) {
                // The disk's bandwidth cap has cut it short.
                zeroings.add(pool.take(part, transfer.end(), part.bytesLeft));
            }
        }
    }

    private void finish(GuestRequest request) {
        order.remove(request);
        answerWhenDurable(request);
    }

    private void answerWhenDurable(GuestRequest request) {
        if (request.result == Result.OK && request.fua() && request.op().modifies()) {
            if (!info.fua()) {
                flushes.add(request);
                return;
            }
            request.result = flushes.faulted() ? Result.IO_ERROR : Result.OK;
        }
        answer(request);
    }

    /** Sends the replies that waited for the flush fault to be stored, and returns how many. */
    int answerHeld() {
        int answered = 0;
        for (GuestRequest request; (request = flushes.releaseReply()) != null; answered++) {
            answer(request);
        }
        return answered;
    }

    private void answer(GuestRequest request) {
        if (request.result != Result.OK && !request.own && flushes.holdsReply(request)) {
            return;
        }
        if (request.own) {
            request.complete(request.result);
        } else {
            admission.answer(request, request.result);
        }
    }

    private final class BehindGate implements Gate.Engine {
        @Override
        public void pass(GuestRequest request) {
            enter(request);
        }

        @Override
        public void answer(GuestRequest request, Result result) {
            request.result = result;
            Admitted.this.answer(request);
        }

        @Override
        public void write(Disk disk, GuestRequest write) {
            write.own = true;
            write.disk = disk;
            write.arrivalNanos = nowNanos;
            write.deviceOffset = disk.startBytes() + write.offset();
            write.bytesLeft = write.length();
            write.result = Result.OK;
            enter(write);
        }

        @Override
        public void hurry(GuestRequest write) {
            write.waitedFor = true;
        }
    }

    private final class ForBackground implements Background.Engine {
        @Override
        public void order(GuestRequest request) {
            request.bytesLeft = request.length();
            order.add(request);
        }

        @Override
        public void number(GuestRequest request) {
            request.sequence = entered++;
        }

        @Override
        public void answer(GuestRequest request) {
            Admitted.this.answer(request);
        }

        @Override
        public void skip(GuestRequest request) {
            answerWhenDurable(request);
        }

        @Override
        public boolean deviceLacks(long start, long end) {
            return gate != null && gate.deviceLacks(start, end);
        }

        @Override
        public void startFiller() {
            startFiller.run();
        }
    }
}
