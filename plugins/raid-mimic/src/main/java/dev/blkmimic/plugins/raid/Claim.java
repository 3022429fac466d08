package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.shape.Stripe;

/**
 * A stripe, and the sign by which it is to be proved.
 *
 * @param stripe the stripe
 * @param sign what its examination looks for
 */
record Claim(Stripe stripe, Sign sign) {
    /** What shows that a boundary is a stripe's. */
    enum Sign {
        /** A whole stripe is quicker than a shorter piece: only parity makes writing more take less time. */
        WHOLE,
        /** Writes on its two sides overlap in time. This needs no whole stripe, but flash and RAID-0 show it too. */
        OVERLAP
    }
}
