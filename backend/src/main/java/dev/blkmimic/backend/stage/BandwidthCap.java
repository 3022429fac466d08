package dev.blkmimic.backend.stage;

/** A disk's cap on bytes, for a stage that moves bytes which admission could not foresee. */
public interface BandwidthCap {
    /** Charges for bytes, and says whether the cap is in force. */
    boolean chargeBytes(long bytes, long nowNanos);

    /** When the cap next allows a request. */
    long dueNanos();
}
