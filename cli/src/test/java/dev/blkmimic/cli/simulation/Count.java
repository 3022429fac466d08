package dev.blkmimic.cli.simulation;

/** What a simulation counts, to show what it has been through. */
enum Count {
    SEEDS,
    REQUESTS,
    FAILED_REQUESTS,
    SECTORS_CHECKED,
    IO_ERRORS,
    FAILED_FLUSHES,
    SHORT_WRITES,
    FULL_REFUSALS,
    STALLS,
    STORAGE_DISCONNECTS,
    GUEST_DISCONNECTS,
    PLUGIN_SWITCHES,
    ROGUES_REPLACED,
    SHAPED_WRITES,
    OVERDUE_REQUESTS,
    BACKGROUND_TASKS,
    BACKGROUND_READS,
    KILLS,
    POWER_CUTS,
    ENDS_IN_RECOVERY,
    CLEAN_STOPS
}
