package dev.blkmimic.plugins.freeblock;

import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.background.Opening;

/** Finds a read that fits ahead of a request on a device that has nothing else. */
interface GapRule {
    /**
     * Takes the opening if there is such a read, and says whether it did.
     *
     * @param price how many nanoseconds of background transfer make up for one that the guests are expected to lose
     */
    boolean fill(Request next, Opening opening, double price);
}
