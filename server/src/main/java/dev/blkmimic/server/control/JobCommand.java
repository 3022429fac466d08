package dev.blkmimic.server.control;

import java.nio.file.Path;
import java.util.Locale;
import java.util.Optional;
import java.util.OptionalLong;

/**
 * Starts, cancels or looks at a disk's scrub or backup.
 *
 * @param file the image that a backup is to write
 * @param withinNanos the time in which the job is to finish, even at the guests' cost
 */
public record JobCommand(Kind kind, Action action, String disk, Optional<Path> file, OptionalLong withinNanos) {
    /** A disk has one job of each kind at most. */
    public enum Kind {
        SCRUB,
        BACKUP;

        /** Its name as a command, and in the status. */
        public String word() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    /** Starting a scrub that is under way only looks at it. */
    public enum Action {
        START,
        LOOK,
        CANCEL
    }
}
