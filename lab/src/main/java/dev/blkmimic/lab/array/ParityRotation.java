package dev.blkmimic.lab.array;

/**
 * How parity moves from stripe to stripe. Left starts it on the last member and moves it down; right starts it on the
 * first and moves it up. Symmetric data follows the parity round; asymmetric data fills the other members in order.
 */
enum ParityRotation {
    LEFT_ASYMMETRIC,
    LEFT_SYMMETRIC,
    RIGHT_ASYMMETRIC,
    RIGHT_SYMMETRIC,
    /** Parity stays on the last members, as in RAID-4. */
    NONE
}
