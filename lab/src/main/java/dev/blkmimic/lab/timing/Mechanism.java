package dev.blkmimic.lab.timing;

import dev.blkmimic.spi.Op;

/** The timing model of a simulated device: it decides how long each I/O takes, and holds no data. */
public interface Mechanism {
    /** Its capacity. */
    long sizeBytes();

    /** Takes an I/O at the timeline's present, however many it has already. The I/O fires later, never in this call. */
    void submit(SimulatedIo io);

    /**
     * When an I/O would reach a milestone if it arrived at {@code issueNanos}, the present or later, and were served
     * right after the work in progress. Noise is left out. Asking changes no later timing and allocates nothing.
     */
    long predictNanos(Op op, long offset, long length, long issueNanos, Milestone milestone);
}
