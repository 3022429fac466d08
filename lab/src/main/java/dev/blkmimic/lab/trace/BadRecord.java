package dev.blkmimic.lab.trace;

/** What is wrong with one line or record. The reader adds where it stands. */
final class BadRecord extends IllegalArgumentException {
    private static final long serialVersionUID = 1;

    BadRecord(String cause) {
        super(cause);
    }
}
