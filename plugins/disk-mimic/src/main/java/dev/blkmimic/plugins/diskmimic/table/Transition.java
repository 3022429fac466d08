package dev.blkmimic.plugins.diskmimic.table;

import dev.blkmimic.spi.Op;

/** The kinds of two requests in a row. Stored tables rely on the order of the constants. */
public enum Transition {
    READ_AFTER_READ,
    WRITE_AFTER_READ,
    READ_AFTER_WRITE,
    WRITE_AFTER_WRITE;

    /** The transition between two requests, each a read or a write. */
    public static Transition of(Op last, Op next) {
        if (last == Op.WRITE) {
            return next == Op.WRITE ? WRITE_AFTER_WRITE : READ_AFTER_WRITE;
        }
        return next == Op.WRITE ? WRITE_AFTER_READ : READ_AFTER_READ;
    }
}
