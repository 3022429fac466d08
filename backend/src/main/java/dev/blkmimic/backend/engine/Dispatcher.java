package dev.blkmimic.backend.engine;

import dev.blkmimic.backend.stats.DeviceCounters;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.DutyCycle;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.shape.Stripe;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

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
    private final Arrivals arrivals;
    private final Admission admission;
    private final Disk.Shared shared;
    private volatile Optional<Stripe> stripe = Optional.empty();
    private final TransferPool pool = new TransferPool(this::deviceFinished);
    private final ArrayDeque<Transfer> finished = new ArrayDeque<>();
    private final DiskTable disks;

    private final DeviceCounters counters = new DeviceCounters();
    private final Probes probes;
    private final GuardedScheduler scheduler;
    private final GuardedShaper shaper;
    private final GuardedModel model = new GuardedModel();
    private final WaitingQueue queue;
    private final ShapingStage shaping;
    private final Flushes flushes;
    private final Admitted admitted;
    private final Background background;
    private final Selector selector;
    private final Policies policies;
    private final Throttles throttles;
    private final FullStorage fullStorage;

    private long nowNanos;
    private long decideAtNanos;
    private long saveAtNanos;
    private boolean draining;

    /** Starts with no disks, passing requests through in order. The dispatcher polls the device, and closes it. */
    public Dispatcher(Device device, Clock clock, EngineSettings settings, PolicySources sources) {
        this.device = device;
        this.info = device.info();
        this.clock = clock;
        this.settings = settings;
        probes = new Probes(pool, clock, info.sizeBytes());
        scheduler = new GuardedScheduler(probes);
        shaper = new GuardedShaper(info.blockBytes());
        queue = new WaitingQueue(pool, scheduler, settings.mergeBytes());
        shaping = new ShapingStage(shaper, queue, pool, settings.deadlineNanos());
        flushes = new Flushes(sources.flushFault(), device.identity());
        fullStorage = new FullStorage(this::requeue, clock);
        var stages = new Admitted.Stages(pool, queue, shaping, flushes, fullStorage, this::requeue);
        arrivals = new Arrivals(clock);
        admitted = new Admitted(
                info,
                settings,
                stages,
                arrivals,
                probes,
                model,
                () -> policies().startFiller());
        admission = admitted.admission;
        shared = new Disk.Shared(this, clock, arrivals, admission, new Room(), new Room(), info.blockBytes());
        disks = new DiskTable(shared.forModifications(), shared.forOthers());
        background = admitted.background;
        selector =
                new Selector(queue, scheduler, flushes, pool, background, settings.deadlineNanos(), info.queueDepth());
        policies = new Policies(sources, device, probes, scheduler, shaper, model, background.filler, queue);
        throttles = arrivals.throttles();

        saveAtNanos = clock.nanos() + SAVE_INTERVAL_NANOS;
    }

    /** Adds a disk that is the whole device. */
    public Disk addDisk(String name, boolean readOnly) {
        return addDisk(name, 0, device.info().sizeBytes(), readOnly);
    }

    /** Adds a disk that is a range of the device, apart from every other. */
    public Disk addDisk(String name, long startBytes, long sizeBytes, boolean readOnly) {
        Disk disk =
                new Disk(shared, name, disks.freeNumber(), startBytes, sizeBytes, readOnly || info.readOnly(), false);
        disks.add(disk, device.info().sizeBytes());
        return disk;
    }

    /** Adds a read-only disk whose range may be other disks' too. */
    public Disk addView(String name, long startBytes, long sizeBytes) {
        Disk disk = new Disk(shared, name, disks.freeNumber(), startBytes, sizeBytes, true, true);
        disks.add(disk, device.info().sizeBytes());
        return disk;
    }

    /** Forgets a disk that has no request anywhere. */
    public void removeDisk(Disk disk) {
        disk.close();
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
        readClock();
        int events = finishTransfers() + fullStorage.retry(nowNanos) + admitted.answerHeld();
        events += admitted.resumeZeroings() + admission.poll();
        if (admitted.gate != null) {
            events += admitted.gate.poll(nowNanos);
        }
        if (events > 0 || nowNanos >= decideAtNanos) {
            work += events + decide();
        }
        if (!finished.isEmpty()) {
            // The host's cache answers at once. Such replies leave in this round, and the next round decides again.
            readClock();
            work += finishTransfers();
            decideAtNanos = 0;
        }
        admission.wakeProducers();
        return work;
    }

    @Override
    public long wakeNanos() {
        arrivals.prepareToSleep();
        boolean hasWork = !finished.isEmpty();
        long gateNanos = admitted.gate == null ? Clock.NEVER : admitted.gate.wakeNanos();
        long heldNanos = Math.min(
                Math.min(Math.min(admission.wakeNanos(), admitted.zeroingNanos()), fullStorage.wakeNanos()),
                flushes.wakeNanos(nowNanos));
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
        return admitted.isEmpty() && admission.isIdle() && selector.inFlight() == 0;
    }

    /** Puts a gate behind the ring, before the first request. */
    public void useGate(Function<Gate.Engine, Gate> maker) {
        admitted.useGate(maker);
    }

    public Optional<Gate> gate() {
        return Optional.ofNullable(admitted.gate);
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
        admitted.observers.add(observer);
        admission.observe(observer);
    }

    /** Sets what a producer runs when the device's thread may be asleep. It must not block. */
    public void setWaker(Runnable waker) {
        arrivals.setWaker(waker);
    }

    /** Closes every disk, and fails what has not been admitted. It is the last call on the device's thread. */
    public void detach() {
        admission.detach(disks.all());
    }

    Optional<Stripe> knownStripe() {
        return stripe;
    }

    /** Stores what was learned, and closes the device. */
    @Override
    public void close() throws IOException {
        detach();
        policies.save();
        device.close();
        if (admitted.gate != null) {
            admitted.gate.close();
        }
        if (selector.inFlight() == 0) {
            probes.close();
            background.close();
        }
    }

    private void readClock() {
        nowNanos = clock.nanos();
        admitted.nowNanos = nowNanos;
        admission.setTime(nowNanos);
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
        stripe = shaper.stripe();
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
            for (int i = 0; i < admitted.observers.size(); i++) {
                admitted.observers.get(i).transferred(transfer);
            }
            admitted.finished(transfer);
            pool.give(transfer);
        }
        return count;
    }
}
