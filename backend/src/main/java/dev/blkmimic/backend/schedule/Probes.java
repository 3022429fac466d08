package dev.blkmimic.backend.schedule;

import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.backend.policy.BrokenRuleException;
import dev.blkmimic.backend.policy.ProbeSource;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.schedule.SchedulerContext;
import org.jspecify.annotations.Nullable;

/** Makes the reads that policies send for their time alone. They share one buffer, which nobody looks at. */
final class Probes implements ProbeSource, AutoCloseable {
    private final TransferPool pool;
    private final Clock clock;
    private final Device device;
    private @Nullable Transfer offered;
    private @Nullable Memory sink;

    Probes(TransferPool pool, Clock clock, Device device) {
        this.pool = pool;
        this.clock = clock;
        this.device = device;
    }

    @Override
    public Request make(long offset, int length) {
        check(offset, length);
        if (offered != null) {
            pool.give(offered);
        }
        offered = take(offset, length);
        return offered;
    }

    private void check(long offset, int length) {
        if (offset < 0
                || length < 1
                || length > SchedulerContext.MAX_PROBE_BYTES
                || length > device.info().sizeBytes() - offset) {
            throw new BrokenRuleException("a probe of " + length + " bytes at " + offset + " is out of range");
        }
    }

    /** A probe for the engine's own use. Its range has been checked. */
    Transfer take(long offset, int length) {
        return pool.take(Op.READ, offset, length, clock.nanos());
    }

    /** Whether this is the probe last made. It can be claimed once. */
    boolean claim(Transfer transfer) {
        if (transfer != offered) {
            return false;
        }
        offered = null;
        return true;
    }

    void addMemory(Command probe) {
        if (sink == null) {
            sink = NativeMemory.allocate(SchedulerContext.MAX_PROBE_BYTES);
        }
        probe.payload().add(sink, 0, (int) probe.length());
    }

    @Override
    public void close() {
        if (sink != null) {
            NativeMemory.free(sink);
            sink = null;
        }
    }
}
