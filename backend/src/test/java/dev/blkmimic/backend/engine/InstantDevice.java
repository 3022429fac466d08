package dev.blkmimic.backend.engine;

import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.backend.time.RealClock;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Result;

/** A device of 1 GiB that holds no data, and answers at once. */
final class InstantDevice implements Device {
    private static final DeviceInfo INFO = new DeviceInfo(1 << 30, 512, 0, 256, false, false);

    /** An engine on one, in real time. */
    static Dispatcher engine() {
        return new Dispatcher(
                new InstantDevice(),
                new RealClock(),
                EngineSettings.DEFAULT.withoutData(),
                new PolicySources(Extensions.of(), new MemoryStore(), 1));
    }

    @Override
    public DeviceInfo info() {
        return INFO;
    }

    @Override
    public String identity() {
        return "instant";
    }

    @Override
    public void submit(Command command) {
        command.complete(Result.OK);
    }

    @Override
    public int poll(long nowNanos) {
        return 0;
    }

    @Override
    public void close() {}
}
