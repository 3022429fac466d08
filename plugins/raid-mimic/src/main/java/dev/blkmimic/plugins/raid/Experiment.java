package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.shape.WriteRun;

/** A series of trials, one at a time. */
interface Experiment {
    /**
     * The trial that is due. It stays the same until it has been observed or missed.
     *
     * @param reachBytes the longest piece that the run's guest supplies
     */
    WriteTrial trial(WriteRun run, long reachBytes);

    /** Takes the time of the piece that started at {@code offset}. */
    void observe(long offset, long nanos);

    /** Notes that a boundary went by without room for the trial. */
    void missed();
}
