package dev.blkmimic.plugins.diskmimic.auto;

import dev.blkmimic.spi.schedule.Scheduler;

/** One of the ways to schedule that are compared. */
final class Arm {
    final String name;
    final Scheduler scheduler;

    /** The device's time for a unit of work when it was last measured, or 0. */
    double costNanos;

    /** When it has earned another trial, on the clock of loaded time. */
    long dueNanos;

    /** How many trials in a row it has lost. */
    int losses;

    Arm(String name, Scheduler scheduler) {
        this.name = name;
        this.scheduler = scheduler;
    }
}
