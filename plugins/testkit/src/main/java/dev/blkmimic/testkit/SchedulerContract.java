package dev.blkmimic.testkit;

import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.policy.Policies;
import dev.blkmimic.spi.schedule.SchedulerProvider;

/** Extend this to test a scheduler. It catches a lost, repeated or starved request, and anything thrown. */
public abstract class SchedulerContract extends PolicyContract {
    /** For subclasses. */
    protected SchedulerContract() {}

    @Override
    protected abstract SchedulerProvider provider();

    @Override
    final void install(Policies policies, Spec spec) {
        policies.useScheduler(spec);
    }
}
