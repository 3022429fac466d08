package dev.blkmimic.lab.timing;

/** A moment in the service of a request. */
public enum Milestone {
    /** Its data begins to move. */
    POSITIONED,
    /** It is answered. */
    COMPLETED
}
