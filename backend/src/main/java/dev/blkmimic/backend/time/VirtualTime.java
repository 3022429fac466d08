package dev.blkmimic.backend.time;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.DutyCycle;
import java.util.Arrays;
import java.util.function.BooleanSupplier;

/** A clock that drives duty cycles, and jumps to their next event whenever none has work. Single-threaded. */
public final class VirtualTime implements Clock {
    private DutyCycle[] cycles = {};
    private long nowNanos;

    @Override
    public long nanos() {
        return nowNanos;
    }

    /** Adds a duty cycle. Each round polls them in the order in which they were added. */
    public void add(DutyCycle cycle) {
        cycles = Arrays.copyOf(cycles, cycles.length + 1);
        cycles[cycles.length - 1] = cycle;
    }

    public void remove(DutyCycle cycle) {
        cycles = Arrays.stream(cycles).filter(other -> other != cycle).toArray(DutyCycle[]::new);
    }

    /**
     * Runs until {@code done} holds.
     *
     * @return false if it never will, because nothing has work or a time to wake at
     */
    public boolean runUntil(BooleanSupplier done) {
        while (!done.getAsBoolean()) {
            int work = 0;
            for (DutyCycle cycle : cycles) {
                work += cycle.poll(nowNanos);
            }
            if (work > 0) {
                continue;
            }
            long wakeNanos = NEVER;
            for (DutyCycle cycle : cycles) {
                wakeNanos = Math.min(wakeNanos, cycle.wakeNanos());
            }
            if (wakeNanos == NEVER) {
                return done.getAsBoolean();
            }
            nowNanos = Math.max(nowNanos + 1, wakeNanos);
        }
        return true;
    }
}
