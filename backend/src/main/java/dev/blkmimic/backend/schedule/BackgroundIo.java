package dev.blkmimic.backend.schedule;

/** A read for background work. It is an {@link IoRequest} that the scheduling stage may treat apart. */
public interface BackgroundIo {
    /** Asked when it arrives. True means that it was made for the gap at hand, and goes next without being queued. */
    boolean takesGap();

    /** Says by how much it took longer than the model predicted. Called only if it had the device to itself. */
    void tookLongerBy(long nanos);
}
