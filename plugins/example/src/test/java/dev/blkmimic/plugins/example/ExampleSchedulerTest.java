package dev.blkmimic.plugins.example;

import dev.blkmimic.spi.schedule.SchedulerProvider;
import dev.blkmimic.testkit.SchedulerContract;

/** Inherits tests that catch a lost, repeated or starved request. Add your own beside them. */
class ExampleSchedulerTest extends SchedulerContract {
    @Override
    protected SchedulerProvider provider() {
        return new ExampleScheduler();
    }
}
