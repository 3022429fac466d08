package dev.blkmimic.backend.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.time.VirtualTime;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Store;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/** An engine over an {@link ArrayDevice}, in virtual time. */
final class Rig {
    static final int DEVICE_BYTES = 4096;
    static final long DEADLINE_NANOS = 50_000_000;

    /** A request that remembers its answers. */
    final class Asked extends GuestRequest {
        final byte[] data;
        final long offeredNanos = time.nanos();
        final List<Result> results = new ArrayList<>();
        long waitedNanos;
        Runnable then = () -> {};

        Asked(Op op, int offset, int length) {
            prepare(op, offset, length);
            data = new byte[op.movesData() ? length : 0];
            payload().add(new Memory(ByteBuffer.wrap(data), 0), 0, data.length);
        }

        @Override
        public void complete(Result outcome) {
            results.add(outcome);
            waitedNanos = time.nanos() - offeredNanos;
            then.run();
        }
    }

    final VirtualTime time = new VirtualTime();
    final ArrayDevice device;
    final Dispatcher engine;

    Rig(DeviceInfo info, long seed, Store store) {
        this(info, seed, store, Rogues.extensions());
    }

    Rig(DeviceInfo info, long seed, Store store, Extensions extensions) {
        this(info, seed, store, extensions, EngineSettings.DEFAULT.withDeadlineNanos(DEADLINE_NANOS));
    }

    Rig(DeviceInfo info, long seed, Store store, Extensions extensions, EngineSettings settings) {
        device = new ArrayDevice(info, time, new SplittableRandom(seed));
        engine = new Dispatcher(device, time, settings, new PolicySources(extensions, store, seed));
        time.add(engine);
    }

    Asked offer(Disk disk, Op op, int offset, int length) {
        Asked request = new Asked(op, offset, length);
        assertThat(disk.offer(request)).isTrue();
        return request;
    }

    /** Runs one request to its end. */
    Result perform(Disk disk, Op op, int offset, int length) {
        Asked request = offer(disk, op, offset, length);
        settle();
        assertThat(request.results).hasSize(1);
        return request.results.get(0);
    }

    void settle() {
        assertThat(time.runUntil(engine::isIdle))
                .as("every request was answered")
                .isTrue();
    }
}
