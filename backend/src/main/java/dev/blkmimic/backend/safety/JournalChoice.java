package dev.blkmimic.backend.safety;

/** What to do with a write-back journal that may not belong on the device as it is now. */
public enum JournalChoice {
    /** Refuse the device, and say why. */
    ASK,
    /** The operator knows that nothing else has written to the device. */
    REPLAY,
    /** The operator gives the journal's writes up. */
    DISCARD
}
