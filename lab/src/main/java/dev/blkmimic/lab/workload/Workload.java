package dev.blkmimic.lab.workload;

import java.io.IOException;
import java.util.random.RandomGenerator;

/** What one guest does. It can be started any number of times, and does the same for the same seed. */
public interface Workload {
    /** Starts on a disk of that size, at time zero. */
    RequestSource start(long diskBytes, RandomGenerator random) throws IOException;

    /** Whether it changes what the disk holds. */
    boolean writes();

    /** Whether it goes on until it is stopped. */
    boolean endless();
}
