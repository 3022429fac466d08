package dev.blkmimic.plugins.diskmimic.auto;

import dev.blkmimic.spi.schedule.Scheduler;

/** One of the schedulers that {@link SchedulerSelector} compares, with its measured cost. */
final class Candidate {
    final String name;
    final Scheduler scheduler;

    /** The device's time for a unit of work when it was last measured, or 0. */
    double costNanos;

    /** When it has earned another trial, on the clock of loaded time. */
    long dueNanos;

    /** How many trials in a row it has lost. */
    int losses;

    /** By how much, as a logarithm, it may be slower and still serve, because it is learning to be faster. */
    double allowance;

    /** The logarithm of how much slower it has been than the incumbent, its latest trial counting half. */
    double deficit;

    /** Whether its next trial has been brought forward already. */
    boolean broughtForward;

    Candidate(String name, Scheduler scheduler) {
        this.name = name;
        this.scheduler = scheduler;
    }
}
