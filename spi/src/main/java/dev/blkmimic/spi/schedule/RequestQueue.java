package dev.blkmimic.spi.schedule;

import dev.blkmimic.spi.Request;

/** The reads and writes that wait for the device, oldest first. */
public interface RequestQueue {
    /** How many wait. */
    int size();

    /** The request at a position; zero is the oldest. */
    Request get(int index);

    /** The byte after the last read or write that went to the device. */
    long headOffset();
}
