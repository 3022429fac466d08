package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.shape.Stripe;

/**
 * A candidate stripe, and the timing effect by which it is to be verified.
 *
 * @param stripe the stripe
 * @param effect what its verification looks for
 */
record StripeHypothesis(Stripe stripe, Effect effect) {
    /** The timing effect that shows a boundary to be a stripe boundary. */
    enum Effect {
        /** A whole stripe is quicker than a shorter piece: only parity makes writing more take less time. */
        WHOLE,
        /** Writes on its two sides overlap in time. This needs no whole stripe, but flash and RAID-0 show it too. */
        OVERLAP
    }
}
