package dev.blkmimic.backend.linux;

import java.io.IOException;

/** A system call failed. */
public final class ErrnoException extends IOException {
    private final int errno;

    /** Words it as "cannot {@code action}: reason". */
    public ErrnoException(String action, int errno) {
        super("cannot " + action + ": " + Shortages.describe(errno));
        this.errno = errno;
    }

    public int errno() {
        return errno;
    }

    /** The same failure, with its cure after a semicolon. A shortage has named its own cure already. */
    public IOException advising(String cure) {
        return Shortages.behind(errno).isPresent() ? this : new IOException(getMessage() + "; " + cure, this);
    }
}
