package dev.blkmimic.backend.engine;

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

    long deviceEnd() {
        return deviceOffset + length();
    }

    /** Whether the two share a byte of the device. */
    final boolean overlaps(GuestRequest other) {
        return deviceOffset < other.deviceEnd() && other.deviceOffset < deviceEnd();
    }
}
