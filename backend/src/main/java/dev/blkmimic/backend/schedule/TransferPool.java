package dev.blkmimic.backend.schedule;

import dev.blkmimic.backend.stage.IoRequest;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Request;
import java.util.ArrayDeque;
import java.util.Objects;
import java.util.function.Consumer;

/**
 * Reuses parts and transfers, and keeps the transfers' ids below {@link Request#MAX_IDS}. There is at most one transfer
 * for each part, and one more for each cut; both are limited here.
 */
final class TransferPool {
    /** More than admission and the stages' own requests come to. */
    private static final int MAX_PARTS = 10_240;

    private static final int MAX_TRANSFERS_FOR_CUT = 4096;

    private final ArrayDeque<Transfer> freeTransfers = new ArrayDeque<>();
    private final ArrayDeque<Part> freeParts = new ArrayDeque<>();
    private final Clock clock;
    private final Consumer<Transfer> finished;
    private int transfersMade;
    private int partsInUse;
    private long partsTaken;

    TransferPool(Clock clock, Consumer<Transfer> finished) {
        this.clock = clock;
        this.finished = finished;
    }

    Part takePart(IoRequest request, long nowNanos) {
        Part part = freeParts.pollLast();
        partsInUse++;
        return (part == null ? new Part() : part).start(request, partsTaken++, nowNanos);
    }

    void give(Part part) {
        part.clear();
        partsInUse--;
        freeParts.addLast(part);
    }

    Transfer take(Op op, long offset, long length, long nowNanos) {
        Transfer transfer = freeTransfers.pollLast();
        if (transfer == null) {
            transfer = new Transfer(Objects.checkIndex(transfersMade++, Request.MAX_IDS), clock, finished);
        }
        return transfer.start(op, offset, length, nowNanos);
    }

    /** A transfer for {@code length} bytes of one part, from byte {@code offset} of the device. */
    Transfer take(Part part, long offset, long length) {
        Transfer transfer = take(part.request().op(), offset, length, part.arrivalNanos());
        transfer.addPart(part);
        return transfer;
    }

    /** A transfer for all of one part. */
    Transfer take(Part part) {
        return take(part, part.request().offset(), part.request().length());
    }

    void give(Transfer transfer) {
        transfer.clear();
        freeTransfers.addLast(transfer);
    }

    boolean hasParts() {
        return partsInUse > 0;
    }

    boolean hasRoomForPart() {
        return partsInUse < MAX_PARTS;
    }

    boolean hasRoomForCut() {
        return transfersMade - freeTransfers.size() < MAX_TRANSFERS_FOR_CUT;
    }
}
