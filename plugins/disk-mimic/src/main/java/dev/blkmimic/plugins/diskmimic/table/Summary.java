package dev.blkmimic.plugins.diskmimic.table;

/** How the timings of one distance become one prediction (Popovici 2007, §3.6.1). */
public enum Summary {
    MEAN,
    MEDIAN,
    MAXIMUM,
    MINIMUM,
    /** One of the timings, drawn afresh for each prediction. */
    PROBABILISTIC
}
