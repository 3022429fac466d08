package dev.blkmimic.backend.engine;

import dev.blkmimic.backend.stats.DeviceCounters;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.DutyCycle;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Result;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The engine of one device. Each round takes requests off the ring, holds back those that overlap older ones, lets the
 * shaper cut the writes and the scheduler choose, sends the choices to the device, and answers the guests.
 *
 * <p>It is the one writer of everything in this package, and belongs to the thread that polls it.
 */
public final class Dispatcher implements DutyCycle, Closeable {
    private static final long SAVE_INTERVAL_NANOS = 60_000_000_000L;

    /** How long a policy that asks to be woken in the past is made to wait, so that it cannot stop time. */
    private static final long LATE_WAKE_NANOS = 100_000;

    private final Device device;
    private final DeviceInfo info;
    private final Clock clock;
    private final EngineSettings settings;
    private final RequestRing ring = new RequestRing(this::admit);
    private final TransferPool pool = new TransferPool(this::deviceFinished);
    private final ArrayDeque<Transfer> finished = new ArrayDeque<>();
    private final DiskTable disks = new DiskTable();
    private final List<EngineObserver> observers = new ArrayList<>();
    private final DeviceCounters counters = new DeviceCounters();
    private final OverlapOrder order;
    private final Probes probes;
    private final GuardedScheduler scheduler;
    private final GuardedShaper shaper;
    private final GuardedModel model = new GuardedModel();
    private final WaitingQueue queue;
    private final ShapingStage shaping;
    private final Flushes flushes;
    private final Background background;
    private final Selector selector;
    private final Policies policies;
    private final Throttles throttles;
    private final FullStorage fullStorage;

    private @Nullable Gate gate;
    private long entered;
    private long nowNanos;
    private long decideAtNanos;
    private long saveAtNanos;
    private int admitted;
    private boolean draining;

    /** Starts with no disks, passing requests through in order. The dispatcher polls the device, and closes it. */
    public Dispatcher(Device device, Clock clock, EngineSettings settings, PolicySources sources) {
        this.device = device;
        this.info = device.info();
        this.clock = clock;
        this.settings = settings;
        order = new OverlapOrder(info.blockBytes(), this::release);
        probes = new Probes(pool, clock, info.sizeBytes());
        scheduler = new GuardedScheduler(probes);
        shaper = new GuardedShaper(info.blockBytes());
        queue = new WaitingQueue(pool, scheduler, settings.mergeBytes());
        shaping = new ShapingStage(shaper, queue, pool, settings.deadlineNanos());
        flushes = new Flushes(sources.store(), device.identity());
        background = new Background(new ForBackground(), pool, probes, model, settings.carriesData());
        selector =
                new Selector(queue, scheduler, flushes, pool, background, settings.deadlineNanos(), info.queueDepth());
        policies = new Policies(sources, device, probes, scheduler, shaper, model, background.filler, queue);
        throttles = new Throttles(ring, clock);
        fullStorage = new FullStorage(this::requeue, clock);
        saveAtNanos = clock.nanos() + SAVE_INTERVAL_NANOS;
    }

    /** Adds a disk that is the whole device. */
    public Disk addDisk(String name, boolean readOnly) {
        return addDisk(name, 0, device.info().sizeBytes(), readOnly);
    }

    /** Adds a disk that is a range of the device, apart from every other. */
    public Disk addDisk(String name, long startBytes, long sizeBytes, boolean readOnly) {
        Disk disk = new Disk(this, ring, name, disks.freeNumber(), startBytes, sizeBytes, readOnly || info.readOnly());
        disks.add(disk, device.info().sizeBytes());
        return disk;
    }

    /** Adds a read-only disk whose range may be other disks' too. */
    public Disk addView(String name, long startBytes, long sizeBytes) {
        Disk disk = new Disk(this, ring, name, disks.freeNumber(), startBytes, sizeBytes, true);
        disk.view = true;
        disks.add(disk, device.info().sizeBytes());
        return disk;
    }

    /** Forgets a disk that has no request anywhere. */
    public void removeDisk(Disk disk) {
        background.abandon(disk);
        disks.remove(disk);
        throttles.remove(disk);
    }

    /** Gives a disk a new size. If the device has grown, the policies start again from what they have stored. */
    public void growDisk(Disk disk, long sizeBytes) {
        disks.resize(disk, sizeBytes, device.info().sizeBytes());
        policies().deviceChanged(device.info());
    }

    @Override
    public int poll(long pollNanos) {
        int work = device.poll(pollNanos);
        nowNanos = clock.nanos();
        int events = finishTransfers() + fullStorage.retry(nowNanos);
        throttles.release(nowNanos);
        if (admitted < EngineSettings.MAX_ADMITTED && !ring.isEmpty()) {
            events += ring.drain();
        }
        if (gate != null) {
            events += gate.poll(nowNanos);
        }
        if (events > 0 || nowNanos >= decideAtNanos) {
            work += events + decide();
        }
        if (!finished.isEmpty()) {
            // The host's cache answers at once. Such replies leave in this round, and the next round decides again.
            nowNanos = clock.nanos();
            work += finishTransfers();
            decideAtNanos = 0;
        }
        return work;
    }

    @Override
    public long wakeNanos() {
        boolean hasWork = !finished.isEmpty() || (admitted < EngineSettings.MAX_ADMITTED && !ring.isEmpty());
        long gateNanos = gate == null ? Clock.NEVER : gate.wakeNanos();
        long heldNanos = Math.min(throttles.wakeNanos(), fullStorage.wakeNanos());
        return hasWork ? 0 : Math.min(Math.min(decideAtNanos, gateNanos), Math.min(heldNanos, device.wakeNanos()));
    }

    /** Stops consulting the policies: from now on everything goes to the device as soon as it may. */
    public void drain() {
        draining = true;
        background.stop();
        throttles.lift();
        fullStorage.setWaiting(false);
        decideAtNanos = 0;
    }

    /** Whether no request is on the ring, in the engine or at the device. */
    public boolean isIdle() {
        return admitted == 0 && ring.isEmpty() && selector.inFlight() == 0 && (gate == null || gate.isIdle());
    }

    /** Puts a gate behind the ring, before the first request. */
    public void useGate(Function<Gate.Engine, Gate> maker) {
        gate = maker.apply(new BehindGate());
    }

    public Optional<Gate> gate() {
        return Optional.ofNullable(gate);
    }

    public Device device() {
        return device;
    }

    public List<Disk> disks() {
        return disks.all();
    }

    /** The policies. The next round of decisions is brought forward, because the caller may change them. */
    public Policies policies() {
        decideAtNanos = 0;
        return policies;
    }

    public Throttles throttles() {
        return throttles;
    }

    public FullStorage fullStorage() {
        return fullStorage;
    }

    public Background background() {
        return background;
    }

    /** Brings the next round of decisions forward, after a change from outside. */
    public void decideSoon() {
        decideAtNanos = 0;
    }

    public Flushes flushes() {
        return flushes;
    }

    public DeviceCounters counters() {
        return counters;
    }

    public void observe(EngineObserver observer) {
        observers.add(observer);
    }

    /** Stores what was learned, and closes the device. */
    @Override
    public void close() throws IOException {
        policies.save();
        device.close();
        if (gate != null) {
            gate.close();
        }
        if (selector.inFlight() == 0) {
            probes.close();
            background.close();
        }
    }

    private boolean admit(GuestRequest request) {
        admitted++;

        request.arrivalNanos = nowNanos;
        request.deviceOffset = request.disk.startBytes() + request.offset();
        request.bytesLeft = request.length();
        request.result = request.disk.check(request, settings.carriesData());
        boolean flush = request.op() == Op.FLUSH;
        if (request.result != Result.OK || (flush ? request.disk.readOnly() : request.length() == 0)) {
            answer(request);
        } else {
            for (int i = 0; i < observers.size(); i++) {
                observers.get(i).admitted(request.disk, request, nowNanos);
            }
            if (gate == null) {
                enter(request);
            } else {
                gate.take(request.disk, request);
            }
        }
        return admitted < EngineSettings.MAX_ADMITTED;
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
        if (request instanceof BackgroundRead read && background.released(read)) {
            return;
        }
        if (request.op() == Op.WRITE && shaping.offer(request, nowNanos)) {
            return;
        }
        Transfer transfer = pool.take(request, request.deviceOffset, request.length());
        if (request.op().movesData()) {
            queue.merge(transfer);
        } else {
            selector.addOther(transfer);
        }
    }

    private void requeue(Transfer transfer) {
        if (transfer.op().movesData()) {
            queue.add(transfer);
        } else {
            selector.addOther(transfer);
        }
    }

    private int decide() {
        background.poll(nowNanos);
        if (!shaping.isEmpty()) {
            shaping.shape(nowNanos, draining);
        }
        int sent = 0;
        for (Transfer next; (next = selector.next(nowNanos, draining)) != null; sent++) {
            dispatch(next);
        }
        if (sent > 0) {
            device.poll(nowNanos);
            if (nowNanos >= saveAtNanos) {
                saveAtNanos = nowNanos + SAVE_INTERVAL_NANOS;
                policies.save();
            }
        }
        long wake = Math.min(Math.min(scheduler.wakeNanos(), shaper.wakeNanos()), shaping.dueNanos());
        wake = Math.min(wake, Math.min(selector.wakeNanos(nowNanos), background.wakeNanos()));
        decideAtNanos = wake > nowNanos ? wake : nowNanos + LATE_WAKE_NANOS;
        return sent;
    }

    private void dispatch(Transfer transfer) {
        transfer.prepareCommand(info.fua(), settings.carriesData());
        if (transfer.parts() == 0 && settings.carriesData()) {
            probes.addMemory(transfer.command);
        }
        counters.dispatched(transfer);
        background.dispatched(transfer);
        model.dispatched(transfer);
        scheduler.dispatched(transfer);
        shaper.dispatched(transfer);
        device.submit(transfer.command);
    }

    /** Called by the device, possibly from within {@code submit}: only notes the time. */
    private void deviceFinished(Transfer transfer) {
        transfer.completionNanos = clock.nanos();
        finished.addLast(transfer);
    }

    private int finishTransfers() {
        int count = 0;
        for (Transfer transfer; (transfer = finished.pollFirst()) != null; count++) {
            selector.completed(transfer);
            counters.completed(transfer);
            model.completed(transfer);
            scheduler.completed(transfer);
            shaper.completed(transfer);
            background.completed(transfer, transfer.inFlightAhead == 0 && selector.inFlight() == 0);
            for (int i = 0; i < observers.size(); i++) {
                observers.get(i).transferred(transfer);
            }
            if (transfer.op() == Op.FLUSH) {
                finishFlush(transfer);
            } else {
                finishParts(transfer);
            }
            pool.give(transfer);
        }
        return count;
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
            }
        }
    }

    private void finish(GuestRequest request) {
        order.remove(request);
        if (request.result == Result.OK && request.fua() && request.op().modifies()) {
            if (!info.fua()) {
                flushes.add(request);
                return;
            }
            request.result = flushes.faulted() ? Result.IO_ERROR : Result.OK;
        }
        answer(request);
    }

    private void answer(GuestRequest request) {
        if (!request.own) {
            admitted--;
            request.disk
                    .counters()
                    .record(request.op(), request.length(), request.result, nowNanos - request.arrivalNanos);
            for (int i = 0; i < observers.size(); i++) {
                observers.get(i).replied(request.disk, request, request.result, request.arrivalNanos, nowNanos);
            }
        }
        request.complete(request.result);
    }

    private final class BehindGate implements Gate.Engine {
        @Override
        public void pass(GuestRequest request) {
            enter(request);
        }

        @Override
        public void answer(GuestRequest request, Result result) {
            request.result = result;
            Dispatcher.this.answer(request);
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

        @Override
        public void failFlushes() {
            flushes.fail();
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
            Dispatcher.this.answer(request);
        }

        @Override
        public void startFiller() {
            policies().startFiller();
        }
    }
}
