package dev.blkmimic.spi.shape;

/** When a piece goes to the device, compared with the one cut just before it from the same run. */
public enum Succession {
    /** Whenever the scheduler chooses. */
    FREE,
    /** Right behind it, whatever the scheduler's depth. */
    WITH,
    /** As soon as it has finished, ahead of the scheduler's choice. */
    AFTER
}
