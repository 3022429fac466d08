package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.engine.PolicySources;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.state.FolderStore;
import dev.blkmimic.backend.writeback.Recovery;
import dev.blkmimic.backend.writeback.WriteBack;
import dev.blkmimic.spi.device.Device;
import java.io.Closeable;
import java.io.IOException;
import java.util.SplittableRandom;

/** A device in service, with its engine and its store. */
record ServedDevice(String source, Dispatcher dispatcher, FolderStore store) implements Closeable {
    private static final long REPLAY_PATIENCE_NANOS = 300_000_000_000L;

    static ServedDevice open(DaemonPlan.DevicePlan plan, StateFolder state, Extensions extensions, EventLoop loop)
            throws IOException {
        Device device = DeviceSources.open(plan.source(), plan.options(), loop);
        FolderStore store = new FolderStore(state.path(), device.identity());
        PolicySources sources = new PolicySources(extensions, store, new SplittableRandom().nextLong());
        ServedDevice served =
                new ServedDevice(plan.source(), new Dispatcher(device, loop.clock(), plan.settings(), sources), store);
        try {
            Recovery.replay(device, store.folder(), loop.clock(), (cycle, done) -> {
                loop.add(cycle);
                boolean finished = loop.runUntil(done, loop.clock().nanos() + REPLAY_PATIENCE_NANOS);
                loop.remove(cycle);
                return finished;
            });
            if (plan.writeBack() && !device.info().readOnly()) {
                WriteBack.attach(served.dispatcher, store.folder(), WriteBack.BUFFER_BYTES);
            }
            served.dispatcher.addDisk(plan.diskName(), plan.options().readOnly());
            served.dispatcher.policies().deviceModel(); // It watches for slow regions under any scheduler.
            served.dispatcher.policies().useScheduler(plan.scheduler());
            if (plan.shaper() != null) {
                served.dispatcher.policies().useShaper(plan.shaper());
            }
        } catch (IOException | RuntimeException e) {
            served.close();
            throw e;
        }
        return served;
    }

    @Override
    public void close() throws IOException {
        try (store) {
            dispatcher.close();
        }
    }
}
