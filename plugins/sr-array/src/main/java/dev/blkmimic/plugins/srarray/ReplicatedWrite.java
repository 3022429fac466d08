package dev.blkmimic.plugins.srarray;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Payload;
import dev.blkmimic.spi.device.Result;
import java.util.BitSet;
import java.util.function.Consumer;
import java.util.function.ToIntFunction;

/** The data for a contiguous range of a column, held in memory while it is written to some of the copies. */
final class ReplicatedWrite {
    private static final int BLOCK = ReplicaPlacement.BLOCK_BYTES;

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

    private final Membership membership;
    private final long maxWaitNanos;
    private Consumer<Result> whenCopied = result -> {};
    private Result outcome = Result.OK;
    private int copiesLeft;

    ReplicatedWrite(Membership membership, Column column, long start, int bytes, boolean urgent, long maxWaitNanos) {
        this.membership = membership;
        this.column = column;
        this.start = start;
        this.bytes = bytes;
        this.urgent = urgent;
        this.maxWaitNanos = maxWaitNanos;
        memory = membership.context.take(bytes);
    }

    Payload payload() {
        return payload(0, bytes);
    }

    /** Whether its copies are being written. */
    boolean isPropagating() {
        return copiesLeft > 0;
    }

    /** Writes the replicas that {@code wanted} names on each drive that takes writes. */
    void propagate(ToIntFunction<MemberDrive> wanted, Consumer<Result> done) {
        whenCopied = done;
        copiesLeft++;
        column.live().forEach(drive -> copyTo(drive, wanted.applyAsInt(drive)));
        copied(Result.OK);
    }

    /** Adds copies while it is being propagated. */
    void copyTo(MemberDrive drive, int replicas) {
        for (int replica = 0; replica < membership.placement.shape().replicas(); replica++) {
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

    private void queue(MemberDrive drive, Copy copy) {
        if (drive.state == MemberDrive.State.FAILED || membership.isBroken()) {
            copy.dropped();
        } else {
            Column.assign(drive, copy, urgent, membership.context.clock().nanos(), maxWaitNanos);
        }
    }

    private void copied(Result result) {
        outcome = outcome == Result.OK ? result : outcome;
        if (--copiesLeft == 0) {
            whenCopied.accept(outcome);
        }
    }

    /** Writes the first run of blocks that are still wanted, and queues the rest. */
    private final class Copy extends MemberJob {
        private final int replica;

        Copy(long from, int replica) {
            super(Op.WRITE, from);
            this.replica = replica;
        }

        @Override
        int replicas(MemberDrive drive) {
            return 1 << replica;
        }

        @Override
        void run(MemberDrive drive, int unused) {
            long origin = ReplicatedWrite.this.start;
            int first = superseded.nextClearBit((int) (start - origin) / BLOCK);
            if (first >= bytes / BLOCK) {
                copied(Result.OK);
                return;
            }
            int end = superseded.nextSetBit(first) < 0 ? bytes / BLOCK : superseded.nextSetBit(first);
            long offset = membership.placement.offsetOf(origin + (long) first * BLOCK, replica);
            drive.send(
                    zero ? Op.ZERO : Op.WRITE,
                    offset,
                    payload(first * BLOCK, (end - first) * BLOCK),
                    urgent,
                    membership.afterWrite(drive, result -> {
                        if (result == Result.OK && end < bytes / BLOCK) {
                            queue(drive, new Copy(origin + (long) end * BLOCK, replica));
                        } else {
                            copied(result);
                        }
                    }));
        }

        @Override
        void dropped() {
            copied(membership.isBroken() ? Result.IO_ERROR : Result.OK);
        }
    }
}
