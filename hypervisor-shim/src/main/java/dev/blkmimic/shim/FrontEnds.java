package dev.blkmimic.shim;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.DutyCycle;
import java.util.Arrays;

/**
 * The front ends of one event loop. Their input runs just before the dispatchers and their output just after, so that
 * one round can take a request from the guest to the device and back.
 */
public final class FrontEnds implements AutoCloseable {
    private FrontEnd[] all = {};

    public void add(FrontEnd frontEnd) {
        all = Arrays.copyOf(all, all.length + 1);
        all[all.length - 1] = frontEnd;
    }

    /** The duty cycle that reads requests. */
    public DutyCycle input() {
        return new DutyCycle() {
            @Override
            public int poll(long nowNanos) {
                int work = 0;
                for (FrontEnd frontEnd : all) {
                    work += frontEnd.receive(nowNanos);
                }
                return work;
            }

            @Override
            public long wakeNanos() {
                long wakeNanos = Clock.NEVER;
                for (FrontEnd frontEnd : all) {
                    wakeNanos = Math.min(wakeNanos, frontEnd.rest());
                }
                return wakeNanos;
            }
        };
    }

    /** The duty cycle that sends answers. */
    public DutyCycle output() {
        return nowNanos -> {
            int work = 0;
            for (FrontEnd frontEnd : all) {
                work += frontEnd.send();
            }
            return work;
        };
    }

    public int connections() {
        return Arrays.stream(all).mapToInt(FrontEnd::connections).sum();
    }

    /** See {@link FrontEnd#stop}. */
    public void stop() {
        Arrays.stream(all).forEach(FrontEnd::stop);
    }

    @Override
    public void close() {
        Arrays.stream(all).forEach(FrontEnd::close);
    }
}
