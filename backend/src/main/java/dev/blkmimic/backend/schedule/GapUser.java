package dev.blkmimic.backend.schedule;

import dev.blkmimic.spi.Request;
import org.jspecify.annotations.Nullable;

/** A stage above that has reads for the time which guests leave unused. */
public interface GapUser {
    /** Whether it wants to be offered gaps. */
    boolean wantsGaps();

    /**
     * Offers the time before {@code next}, or an idle device if that is null. To take it, pass a {@link BackgroundIo} down,
     * or call {@link SchedulingStage#probeGap}. Policies may be called here.
     *
     * @param alone whether the read would have the device to itself
     */
    void offerGap(@Nullable Request next, boolean alone);

    /** A guest's request has gone to the device. */
    void guestDispatched();

    /** When to be offered a gap again, although no request arrives or completes. Policies may be called here. */
    long gapWantedAtNanos();
}
