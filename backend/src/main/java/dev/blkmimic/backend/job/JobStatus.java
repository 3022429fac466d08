package dev.blkmimic.backend.job;

import dev.blkmimic.spi.option.Units;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * How far a scrub or a backup has come.
 *
 * @param secondsLeft an estimate, once a running job has read anything
 * @param failure why it failed, if it has
 * @param unreadable a scrub's finding; null for a backup
 * @param slow likewise
 * @param file the image that a backup writes; null for a scrub
 */
public record JobStatus(
        Job.State state,
        long doneBytes,
        long totalBytes,
        @Nullable Long secondsLeft,
        @Nullable String failure,
        @Nullable List<Range> unreadable,
        @Nullable List<Range> slow,
        @Nullable String file) {
    /** Bytes of the disk. */
    public record Range(long offset, long length) {}

    JobStatus withFindings(List<Range> unreadableRanges, List<Range> slowRanges) {
        return new JobStatus(state, doneBytes, totalBytes, secondsLeft, failure, unreadableRanges, slowRanges, file);
    }

    JobStatus withFile(String image) {
        return new JobStatus(state, doneBytes, totalBytes, secondsLeft, failure, unreadable, slow, image);
    }

    /** In words, on one line. */
    public String summary() {
        return state + ", " + Units.formatSize(doneBytes) + " of " + Units.formatSize(totalBytes)
                + (secondsLeft == null ? "" : ", about " + (secondsLeft / 60 + 1) + " min left")
                + (unreadable == null || unreadable.isEmpty() ? "" : ", " + unreadable.size() + " unreadable ranges")
                + (failure == null ? "" : ": " + failure);
    }
}
