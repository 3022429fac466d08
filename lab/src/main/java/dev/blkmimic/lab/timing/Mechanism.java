package dev.blkmimic.lab.timing;

import dev.blkmimic.spi.Op;

/** The part of a simulated device that decides how long things take. */
public interface Mechanism {
    /** Its capacity. */
    long sizeBytes();

    /** Takes a job at the timeline's present, however many it has already. The job fires later, never in this call. */
    void submit(Job job);

    /**
     * When a job would reach a milestone if it arrived at {@code issueNanos}, the present or later, and were served
     * right after the work in progress. Noise is left out. Asking changes no later timing and allocates nothing.
     */
    long predictNanos(Op op, long offset, long length, long issueNanos, Milestone milestone);
}
