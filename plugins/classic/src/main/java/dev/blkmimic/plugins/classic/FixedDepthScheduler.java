package dev.blkmimic.plugins.classic;

import dev.blkmimic.spi.schedule.Scheduler;

/** A scheduler that keeps the device's queue at the depth that the user set. */
abstract class FixedDepthScheduler implements Scheduler {
    private final int depth;

    FixedDepthScheduler(int depth) {
        this.depth = depth;
    }

    @Override
    public final int depth() {
        return depth;
    }
}
