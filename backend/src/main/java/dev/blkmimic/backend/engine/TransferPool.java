package dev.blkmimic.backend.engine;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Request;
import java.util.ArrayDeque;
import java.util.Objects;
import java.util.function.Consumer;

/**
 * Reuses transfers, and keeps their ids below {@link Request#MAX_IDS}.
 *
 * <p>Each live transfer but a flush or a probe holds a part. There is one part for each admitted request and one for
 * each cut, and cuts stop while {@code MAX_ADMITTED} transfers live. So parts stay under three times that number,
 * with a {@link Gate}'s own writes added to it.
 */
final class TransferPool {
    private static final int PREALLOCATED = 256;

    private final ArrayDeque<Transfer> free = new ArrayDeque<>();
    private final Consumer<Transfer> finished;
    private int made;

    TransferPool(Consumer<Transfer> finished) {
        this.finished = finished;
        while (made < PREALLOCATED) {
            free.addLast(new Transfer(made++, finished));
        }
    }

    Transfer take(Op op, long offset, long length, long nowNanos) {
        Transfer transfer = free.pollFirst();
        if (transfer == null) {
            transfer = new Transfer(Objects.checkIndex(made++, Request.MAX_IDS), finished);
        }
        return transfer.start(op, offset, length, nowNanos);
    }

    /** A transfer for {@code length} bytes of one guest request, from byte {@code offset} of the device. */
    Transfer take(GuestRequest request, long offset, long length) {
        Transfer transfer = take(request.op(), offset, length, request.arrivalNanos);
        transfer.addPart(request);
        return transfer;
    }

    void give(Transfer transfer) {
        transfer.clear();
        free.addFirst(transfer);
    }

    boolean hasRoomForCut() {
        return made - free.size() < EngineSettings.MAX_ADMITTED;
    }
}
