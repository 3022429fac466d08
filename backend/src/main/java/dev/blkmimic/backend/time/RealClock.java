package dev.blkmimic.backend.time;

import dev.blkmimic.spi.Clock;

/** Monotonic time since this clock was made. */
public final class RealClock implements Clock {
    private final long origin = System.nanoTime();

    @Override
    public long nanos() {
        return System.nanoTime() - origin;
    }
}
