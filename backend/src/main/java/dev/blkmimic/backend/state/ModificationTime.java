package dev.blkmimic.backend.state;

/**
 * When an image was last written, by its file system.
 *
 * @param millis since 1970
 * @param slackMillis by how much that may be later than the write was sent
 */
public record ModificationTime(long millis, long slackMillis) {
    /** Whether the write was surely sent after a time by this host's clock. */
    public boolean isAfter(long otherMillis) {
        return millis - slackMillis > otherMillis;
    }
}
