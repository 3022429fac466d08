package dev.blkmimic.api;

/** Learns how a request has ended, on the thread of its {@link IoQueue}. It may submit further requests. */
@FunctionalInterface
public interface Completion {
    /** How a request has ended. */
    enum Outcome {
        OK,
        /** The storage has failed, or the disk was taken out of service first. */
        IO_ERROR,
        /** The storage is full. */
        NO_SPACE
    }

    void completed(Outcome outcome);
}
