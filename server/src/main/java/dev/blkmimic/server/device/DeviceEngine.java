package dev.blkmimic.server.device;

import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.engine.PolicySources;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.nbd.NbdDevice;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.safety.DeviceSafety;
import dev.blkmimic.backend.state.FaultRecord;
import dev.blkmimic.backend.state.FolderStore;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.backend.writeback.WriteBack;
import dev.blkmimic.server.config.Consent;
import dev.blkmimic.server.config.DevicePlan;
import dev.blkmimic.server.config.Keys;
import dev.blkmimic.server.storage.DeviceSources;
import dev.blkmimic.server.storage.OpenStorage;
import dev.blkmimic.server.storage.ServedLayout;
import dev.blkmimic.server.storage.StorageOpener;
import dev.blkmimic.shim.FrontEnds;
import dev.blkmimic.shim.nbd.NbdConnections;
import dev.blkmimic.spi.DutyCycle;
import java.io.Closeable;
import java.io.IOException;
import java.util.List;
import java.util.SplittableRandom;

/**
 * All that a device's thread runs: its storage, its dispatcher and its front ends. It belongs to that thread, which
 * makes it before the loop starts and closes it after the loop has stopped. Both of those block.
 */
final class DeviceEngine implements Closeable {
    final OpenStorage storage;
    final FolderStore store;
    final Dispatcher dispatcher;
    final FrontEnds frontEnds = new FrontEnds();
    final NbdConnections nbd;
    final boolean buffersWrites;

    private final EventLoop loop;
    private final List<DutyCycle> cycles;
    private boolean serving;

    private DeviceEngine(
            DevicePlan plan, Consent consent, Extensions extensions, SharedServices shared, DeviceThread thread)
            throws IOException {
        loop = thread.loop();
        NbdDevice.Outage outage = new NbdDevice.Outage(plan.settings().get(Keys.RECONNECT), this::flushSoon);
        storage = new StorageOpener(
                        plan,
                        consent,
                        shared.safety(),
                        new DeviceSources(extensions, shared.simulator()),
                        loop,
                        thread::drive)
                .open(shared.state(), outage);
        try {
            store = new FolderStore(shared.state().path(), storage.device().identity());
            PolicySources sources = new PolicySources(
                    extensions,
                    store,
                    new SplittableRandom().nextLong(),
                    storage.safety().map(DeviceSafety::flushFault).orElseGet(() -> FaultRecord.in(new MemoryStore())));
            dispatcher = new Dispatcher(storage.device(), loop.clock(), plan.engineSettings(), sources);
        } catch (RuntimeException | Error e) {
            storage.discard();
            throw e;
        }
        buffersWrites =
                plan.settings().get(Keys.WRITE_BACK) && !storage.device().info().readOnly();
        nbd = shared.nbd().connectionsOn(loop);
        // In this order, one round takes a request from the guest to the host's cache and back.
        cycles = List.of(frontEnds.input(), dispatcher, frontEnds.output());
    }

    /** Opens the storage and recovers it. There are no disks and no policies yet. */
    static DeviceEngine open(
            DevicePlan plan, Consent consent, Extensions extensions, SharedServices shared, DeviceThread thread)
            throws IOException {
        DeviceEngine engine = new DeviceEngine(plan, consent, extensions, shared, thread);
        try {
            engine.start(plan, shared, thread);
        } catch (IOException | RuntimeException | Error e) {
            engine.close();
            throw e;
        }
        return engine;
    }

    long nowNanos() {
        return loop.clock().nanos();
    }

    /** Lets the engine find out, and store, that writes were lost, without waiting for a guest's flush. */
    void flushSoon() {
        if (serving && !dispatcher.flushes().faulted()) {
            dispatcher.disks().stream()
                    .filter(disk -> !disk.readOnly())
                    .findFirst()
                    .ifPresent(disk -> new ServerFlush(disk).advance());
        }
    }

    /** If a policy hangs in here, the thread that takes over calls it again. */
    @Override
    public void close() throws IOException {
        if (serving) {
            serving = false;
            cycles.forEach(loop::remove);
            dispatcher.detach();
            frontEnds.close();
        }
        try {
            dispatcher.close();
        } catch (IOException | RuntimeException e) {
            release();
            throw e;
        }
        release();
    }

    private void start(DevicePlan plan, SharedServices shared, DeviceThread thread) throws IOException {
        if (storage.layout().isEmpty()) {
            ServedLayout.guardRaw(plan, dispatcher, store, thread::drive);
        }

        WriteBack.start(
                dispatcher,
                storage.safety().map(DeviceSafety::folder).orElseGet(shared.state()::newScratchFolder),
                buffersWrites ? WriteBack.BUFFER_BYTES : 0,
                loop.clock(),
                thread::drive);
        dispatcher.fullStorage().setWaiting(plan.settings().get(Keys.WHEN_FULL).equals("wait"));
        dispatcher.setWaker(loop::wake);
        shared.observers().forEach(dispatcher::observe);
        frontEnds.add(nbd);
        shared.xen().ifPresent(xen -> frontEnds.add(xen.ringsOn(loop)));
        cycles.forEach(loop::add);
        serving = true;
    }

    private void release() {
        store.close();
        storage.release();
    }
}
