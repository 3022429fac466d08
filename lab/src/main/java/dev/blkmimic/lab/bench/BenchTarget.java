package dev.blkmimic.lab.bench;

import dev.blkmimic.backend.layout.Waiter;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.time.VirtualTime;
import dev.blkmimic.lab.sim.Simulations;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.DutyCycle;
import dev.blkmimic.spi.device.Device;
import java.io.IOException;
import java.util.function.BooleanSupplier;

/**
 * What a benchmark runs against: a freshly opened device, with virtual time if it is simulated and real time if not.
 */
public sealed interface BenchTarget extends AutoCloseable {
    Device device();

    Clock clock();

    void add(DutyCycle cycle);

    /** Returns false if nothing is left to happen first. */
    boolean runUntil(BooleanSupplier done);

    /** Drives work that comes before a run. */
    Waiter waiter();

    /** Leaves the device to whoever took it. */
    @Override
    default void close() {}

    /** Opens the target of one run. */
    interface Opener {
        BenchTarget open() throws IOException;
    }

    /**
     * Virtual time.
     *
     * @param carriesData whether payloads are real, as a layout needs them to be
     */
    record Virtual(VirtualTime clock, Device device, boolean carriesData) implements BenchTarget {
        /** Opens what follows {@code sim:}, to keep time only. */
        public static Virtual of(String spec, long seed) {
            VirtualTime time = new VirtualTime();
            return new Virtual(time, Simulations.open(spec, time, seed, false), false);
        }

        @Override
        public void add(DutyCycle cycle) {
            clock.add(cycle);
        }

        @Override
        public boolean runUntil(BooleanSupplier done) {
            return clock.runUntil(done);
        }

        @Override
        public Waiter waiter() {
            return Waiter.in(clock);
        }
    }

    /** Real time. It owns the loop. */
    record Real(EventLoop loop, Device device) implements BenchTarget {
        @Override
        public Clock clock() {
            return loop.clock();
        }

        @Override
        public void add(DutyCycle cycle) {
            loop.add(cycle);
        }

        @Override
        public boolean runUntil(BooleanSupplier done) {
            return loop.runUntil(done, Clock.NEVER);
        }

        @Override
        public Waiter waiter() {
            return Waiter.on(loop);
        }

        @Override
        public void close() {
            loop.close();
        }
    }
}
