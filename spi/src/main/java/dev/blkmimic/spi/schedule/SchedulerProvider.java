package dev.blkmimic.spi.schedule;

import dev.blkmimic.spi.Provider;

/** Offers a scheduler under a name. */
public interface SchedulerProvider extends Provider {
    /** Creates the scheduler of one device. */
    Scheduler create(SchedulerContext context);
}
