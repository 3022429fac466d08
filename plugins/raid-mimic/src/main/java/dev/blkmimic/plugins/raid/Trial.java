package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.shape.Stripe;

/**
 * One measurement: a run is written up to a boundary of {@code grid}, and the piece that starts there is timed.
 *
 * @param grid where the piece may start
 * @param pieceBytes its length
 * @param start when it goes to the device
 * @param far whether to take the last boundary of a run, which costs least, or the first, which uses fewest bytes
 */
record Trial(Stripe grid, long pieceBytes, Start start, boolean far) {
    /** When the timed piece goes to the device, compared with the lead that comes before it. */
    enum Start {
        /** With the lead. Its time is how much later it ends, which is little if the two share no stripe. */
        TOGETHER,
        /** With a lead of one page, after a pause, so that nothing but its place sets the pair apart. */
CLOSE,
/** When the lead has ended. */
        AFTER,
        /** A random while after that, so that the platters' position favours no piece. */
        PAUSED
    }
}
