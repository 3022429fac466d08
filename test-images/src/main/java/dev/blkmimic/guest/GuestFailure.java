package dev.blkmimic.guest;

import java.io.IOException;

/** A guest failed, hung or panicked. The message has several lines: what happened, then the end of its console. */
public final class GuestFailure extends IOException {
    GuestFailure(String message) {
        super(message);
    }
}
