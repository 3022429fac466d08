package dev.blkmimic.lab.model;

import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.engine.PolicySources;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.state.KnownDevice;
import dev.blkmimic.spi.Store;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Result;

/**
 * Stands in for a device that is not here, so that an engine can load its policies. Every command fails.
 *
 * @param known what is recorded of it
 */
record AbsentDevice(KnownDevice known) implements Device {
    /** An engine that is never polled. */
    Dispatcher engine(Extensions extensions, Store store) {
        return new Dispatcher(
                this, () -> 0, EngineSettings.DEFAULT.withoutData(), new PolicySources(extensions, store, 1));
    }

    @Override
    public DeviceInfo info() {
        return new DeviceInfo(known.sizeBytes(), 512, 0, 1, true, false);
    }

    @Override
    public String identity() {
        return known.identity();
    }

    @Override
    public void submit(Command command) {
        command.complete(Result.IO_ERROR);
    }

    @Override
    public int poll(long nowNanos) {
        return 0;
    }

    @Override
    public void close() {}
}
