package dev.blkmimic.backend.policy;

import dev.blkmimic.spi.background.Filler;
import dev.blkmimic.spi.schedule.Scheduler;

/** The places for one device's policies. */
public record PolicySlots(
        GuardedPolicy<Scheduler> scheduler, GuardedShaper shaper, GuardedPolicy<Filler> filler, GuardedModel model) {}
