package dev.blkmimic.spi;

/** The only source of time, real or virtual. Readings start near zero and never go back. */
@FunctionalInterface
public interface Clock {
    /** A time that never comes. */
    long NEVER = Long.MAX_VALUE;

    /** The present, in nanoseconds. */
    long nanos();
}
