package dev.blkmimic.backend.engine;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Result;
import org.jspecify.annotations.Nullable;

/**
 * A guest's request, with offsets counted from the start of its disk. A front end owns it, fills it in and {@linkplain
 * Disk#offer offers} it. The engine then calls {@link #complete} exactly once, from which on it may be reused.
 */
public abstract class GuestRequest extends Command {
    @SuppressWarnings("NullAway.Init") // Set by Disk.offer, before the engine sees the request.
    Disk disk;

    long sequence;
    long arrivalNanos;

    private static final long UNSTAMPED = Long.MIN_VALUE;

    private long stampNanos = UNSTAMPED;
    private long deadlineFromNanos;
    private @Nullable Producer producer;
    private Room.@Nullable Place place;

    // For the way back to a producer.
    private Result outcome = Result.OK;
    private @Nullable GuestRequest link;

    /** The first byte on the device. */
    long deviceOffset;

    /** Bytes that the device has yet to finish. */
    long bytesLeft;

    /** The first error of any piece. */
    Result result = Result.OK;

    /** Whether a {@link Gate} made it, so that it is no guest's. */
    boolean own;

    // Owned by OverlapOrder.
    final RangeTree.Node node = new RangeTree.Node(this);
    int blockers;
    boolean waitedFor;

    /** The next write of the same run. Owned by Run. */
    @Nullable
    GuestRequest nextInRun;

    /**
     * Says when the request reached the front end, by the engine's clock. Its latency and its deadline count from then,
     * or without this call from its first offer. Completion clears the time.
     */
    public final void arrivedAt(long nanos) {
        stampNanos = nanos;
    }

    final void offeredTo(Disk target, @Nullable Producer from, Clock clock) {
        disk = target;
        producer = from;
        if (stampNanos == UNSTAMPED) {
            stampNanos = clock.nanos();
        }
        deadlineFromNanos = stampNanos;
    }

    final Disk disk() {
        return disk;
    }

    final long arrivalNanos() {
        return stampNanos;
    }

    /** Starts the deadline no earlier than this. */
    final void countDeadlineFrom(long nanos) {
        deadlineFromNanos = Math.max(deadlineFromNanos, nanos);
    }

    final boolean takePlace(Room.Share share) {
        place = share.take();
        return place != null;
    }

    final void freePlace() {
        if (place != null) {
            place.free();
            place = null;
        }
    }

    /** Ends it, on the thread that offered it. */
    final void finish(Result answer) {
        freePlace();
        stampNanos = UNSTAMPED;
        if (producer == null) {
            complete(answer);
        } else {
            producer.finished(this, answer);
        }
    }

    final void setOutcome(Result answer) {
        outcome = answer;
    }

    /** Sets the next request in its producer's list, and returns the one that was. */
    final @Nullable GuestRequest relink(@Nullable GuestRequest next) {
        GuestRequest old = link;
        link = next;
        return old;
    }

    final void completeWithOutcome() {
        complete(outcome);
    }

    long deviceEnd() {
        return deviceOffset + length();
    }

    /** Whether the two share a byte of the device. */
    final boolean overlaps(GuestRequest other) {
        return deviceOffset < other.deviceEnd() && other.deviceOffset < deviceEnd();
    }
}
