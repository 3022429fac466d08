package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.engine.PolicySources;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.state.FolderStore;
import dev.blkmimic.spi.device.Device;
import java.io.Closeable;
import java.io.IOException;
import java.util.SplittableRandom;

/** A device in service, with its engine and its store. */
record ServedDevice(String source, Dispatcher dispatcher, FolderStore store) implements Closeable {
    static ServedDevice open(DaemonPlan.DevicePlan plan, StateFolder state, Extensions extensions, EventLoop loop)
            throws IOException {
        Device device = DeviceSources.open(plan.source(), plan.options(), loop);
        FolderStore store = new FolderStore(state.path(), device.identity());
        PolicySources sources = new PolicySources(extensions, store, new SplittableRandom().nextLong());
        ServedDevice served =
                new ServedDevice(plan.source(), new Dispatcher(device, loop.clock(), plan.settings(), sources), store);
        try {
            served.dispatcher.addDisk(plan.diskName(), plan.options().readOnly());
            served.dispatcher.policies().useScheduler(plan.scheduler());
            if (plan.shaper() != null) {
                served.dispatcher.policies().useShaper(plan.shaper());
            }
        } catch (RuntimeException e) {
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
