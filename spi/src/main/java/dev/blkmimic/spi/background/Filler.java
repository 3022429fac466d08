package dev.blkmimic.spi.background;

import dev.blkmimic.spi.Policy;
import dev.blkmimic.spi.Request;

/**
 * Decides when background reads go, and which. It is asked only while some block is wanted and no background read is at
 * the device. The read that it chooses is the next request to be {@link #dispatched}, from {@link Request#NO_DISK},
 * unless it has to wait for an overlapping write.
 */
public interface Filler extends Policy {
    /** May put one read ahead of the request that the scheduler has chosen. */
    default void before(Request next, Opening opening) {}

    /** May use a device on which nothing waits and nothing is in flight. */
    void idle(Opening opening);
}
