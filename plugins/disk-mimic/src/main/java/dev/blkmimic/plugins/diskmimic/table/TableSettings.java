package dev.blkmimic.plugins.diskmimic.table;

/**
 * The shape of a {@link DistanceTable}.
 *
 * @param reachBytes how far each way distances have cells of their own; the coarse curve answers for the rest
 * @param summary how a cell's timings become a prediction
 * @param interpolates whether distances that were never timed may be estimated from their neighbours
 */
public record TableSettings(long reachBytes, Summary summary, boolean interpolates) {
    public static final long MIN_REACH_BYTES = 1L << 20;

    /** A full table of this reach still fits into one stored record. */
    public static final long MAX_REACH_BYTES = 2L << 30;

    public TableSettings {
        if (reachBytes < MIN_REACH_BYTES || reachBytes > MAX_REACH_BYTES) {
            throw new IllegalArgumentException("no table reaches " + reachBytes + " bytes");
        }
    }
}
