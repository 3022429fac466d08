package dev.blkmimic.backend.linux;

import java.io.IOException;

/** A system call failed. */
public final class ErrnoException extends IOException {

    /** Words it as "cannot {@code action}: reason". */
    public ErrnoException(String action, int errno) {
        super("cannot " + action + ": " + Linux.C.strerror(errno));
    }

    /** The same failure, with its cure after a semicolon. */
    public IOException advising(String cure) {
        return new IOException(getMessage() + "; " + cure, this);
    }
}
