package dev.blkmimic.plugins.srarray;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Payload;
import dev.blkmimic.spi.device.Result;
import java.util.BitSet;
import java.util.function.Consumer;
import java.util.function.ToIntFunction;

/** Data in memory for a contiguous range of a column, on its way to some of the copies. */
final class Piece {
    private static final int BLOCK = Placement.BLOCK_BYTES;

    final Column column;
    final long start;
    final int bytes;
    final Memory memory;

    /** The blocks that a later write has replaced, which must not be written any more (§3.4). */
    final BitSet superseded = new BitSet();

    /** Whether each copy is written durably, and in the foreground. */
    final boolean urgent;

    /** Whether it is all zeroes, which need not take space. */
    boolean zero;

    private final Crew crew;
    private final long patienceNanos;
    private Consumer<Result> whenCopied = result -> {};
    private Result outcome = Result.OK;
    private int copiesLeft;

    Piece(Crew crew, Column column, long start, int bytes, boolean urgent, long patienceNanos) {
        this.crew = crew;
        this.column = column;
        this.start = start;
        this.bytes = bytes;
        this.urgent = urgent;
        this.patienceNanos = patienceNanos;
        memory = crew.context.take(bytes);
    }

    Payload payload() {
        return payload(0, bytes);
    }

    /** Whether its copies are being written. */
    boolean isSpreading() {
        return copiesLeft > 0;
    }

    /** Writes the replicas that {@code wanted} names on each drive that takes writes. */
    void spread(ToIntFunction<Drive> wanted, Consumer<Result> done) {
        whenCopied = done;
        copiesLeft++;
        column.live().forEach(drive -> copyTo(drive, wanted.applyAsInt(drive)));
        copied(Result.OK);
    }

    /** Adds copies while it is spreading. */
    void copyTo(Drive drive, int replicas) {
        for (int replica = 0; replica < crew.placement.shape().replicas(); replica++) {
            if ((replicas >> replica & 1) != 0) {
                copiesLeft++;
                queue(drive, new Copy(start, replica));
            }
        }
    }

    private Payload payload(int from, int length) {
        Payload payload = new Payload();
        payload.add(memory, from, length);
        return payload;
    }

    private void queue(Drive drive, Copy copy) {
        if (drive.state == Drive.State.FAILED || crew.isBroken()) {
            copy.dropped();
        } else {
            Column.assign(drive, copy, urgent, crew.context.clock().nanos(), patienceNanos);
        }
    }

    private void copied(Result result) {
        outcome = outcome == Result.OK ? result : outcome;
        if (--copiesLeft == 0) {
            whenCopied.accept(outcome);
        }
    }

    /** Writes the first run of blocks that are still wanted, and queues the rest. */
    private final class Copy extends Job {
        private final int replica;

        Copy(long from, int replica) {
            super(Op.WRITE, from);
            this.replica = replica;
        }

        @Override
        int replicas(Drive drive) {
            return 1 << replica;
        }

        @Override
        void run(Drive drive, int unused) {
            long origin = Piece.this.start;
            int first = superseded.nextClearBit((int) (start - origin) / BLOCK);
            if (first >= bytes / BLOCK) {
                copied(Result.OK);
                return;
            }
            int end = superseded.nextSetBit(first) < 0 ? bytes / BLOCK : superseded.nextSetBit(first);
            long offset = crew.placement.offsetOf(origin + (long) first * BLOCK, replica);
            drive.send(
                    zero ? Op.ZERO : Op.WRITE,
                    offset,
                    payload(first * BLOCK, (end - first) * BLOCK),
                    urgent,
                    crew.afterWrite(drive, result -> {
                        if (result == Result.OK && end < bytes / BLOCK) {
                            queue(drive, new Copy(origin + (long) end * BLOCK, replica));
                        } else {
                            copied(result);
                        }
                    }));
        }

        @Override
        void dropped() {
            copied(crew.isBroken() ? Result.IO_ERROR : Result.OK);
        }
    }
}
