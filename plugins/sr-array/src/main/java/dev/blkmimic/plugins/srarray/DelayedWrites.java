package dev.blkmimic.plugins.srarray;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.plugins.srarray.ReplicaPlacement.Slice;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Payload;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/**
 * Delayed writes (§3.4). A write is answered once its nearest copy is written, or with FUA once all are. Until they
 * all are, its blocks are read from memory, so no stale copy ever is.
 */
final class DelayedWrites {
    static final int MAX_BYTES = 64 << 20;
    private static final int BLOCK = ReplicaPlacement.BLOCK_BYTES;

    /** Delayed copies wait for idle time, but not for ever. */
    private static final long MAX_WAIT_NANOS = 30_000_000_000L;

    /**
     * A block whose copies differ.
     *
     * @param piece what holds its newest data
     * @param index its place in the table
     */
    private record Pending(ReplicatedWrite piece, int index) {}

    private record Await(Column column, Set<ReplicatedWrite> pieces, Runnable then) {}

    final List<WriteIntentBitmap> writeIntents;
    private final List<Await> awaits = new ArrayList<>();
    private final Map<Long, Pending> blocks = new HashMap<>();
    private final Set<ReplicatedWrite> pieces = new LinkedHashSet<>();
    private final Membership membership;
    private final DelayedWriteTable table;
    private long bytes;
    private long supersededBlocks;

    DelayedWrites(Membership membership) throws IOException {
        this.membership = membership;
        table = new DelayedWriteTable(membership.context);
        writeIntents = membership.columns.stream()
                .map(column -> new WriteIntentBitmap(membership, column))
                .toList();
    }

    /** Reads the newest copies of the blocks that the last process left behind. Returns what propagates them. */
    Runnable recover() throws IOException {
        List<Runnable> spreads = new ArrayList<>();
        for (Map.Entry<Integer, DelayedWriteTable.Entry> each :
                table.recover(membership.session()).entrySet()) {
            DelayedWriteTable.Entry entry = each.getValue();
            MemberDrive drive = membership.current(entry.slot()).orElse(null);
            long start = entry.block() * BLOCK;
            if (drive == null
                    || start >= membership.placement.columnBytes()
                    || entry.replica() >= membership.placement.shape().replicas()) {
                continue; // It was never flushed, and has gone with its member.
            }
            ReplicatedWrite piece = new ReplicatedWrite(
                    membership, membership.columnOf(drive.slot), start, BLOCK, false, MAX_WAIT_NANOS);
            membership.context.await(done -> drive.member.read(
                    membership.placement.offsetOf(start, entry.replica()), piece.memory, 0, BLOCK, done));
            blocks.put(key(piece.column, start), new Pending(piece, each.getKey()));
            pieces.add(piece);
            bytes += BLOCK;
            spreads.add(() -> begin(piece, () -> propagateFrom(piece, drive, entry.replica())));
        }
        return () -> spreads.forEach(Runnable::run);
    }

    /** Starts a session, with nothing left. */
    void reset(long session) {
        table.reset(session);
    }

    long bytes() {
        return bytes;
    }

    long supersededBlocks() {
        return supersededBlocks;
    }

    boolean holds(Column column, long start) {
        return blocks.containsKey(key(column, start));
    }

    /** Copies a block that it {@link #holds}. */
    void read(Column column, long start, Payload target, int at) {
        ReplicatedWrite piece = requireNonNull(blocks.get(key(column, start))).piece;
        target.copyFrom(at, piece.memory.bytes(), (int) (start - piece.start), BLOCK);
    }

    /** Runs something once the writes that a column has now are on every copy. */
    void afterPresent(Column column, Runnable then) {
        Set<ReplicatedWrite> present = pieces.stream()
                .filter(piece -> piece.column.index == column.index)
                .collect(Collectors.toCollection(HashSet::new));
        if (present.isEmpty()) {
            then.run();
        } else {
            awaits.add(new Await(column, present, then));
        }
    }

    /** Whether something waits for a column's delayed writes. */
    boolean isAwaited(Column column) {
        return !awaits.isEmpty() && awaits.stream().anyMatch(await -> await.column.index == column.index);
    }

    /** Queues the pending writes for a new member too. */
    void queueForNewMember(MemberDrive drive) {
        pieces.stream()
                .filter(piece -> piece.isPropagating() && piece.column.drives.contains(drive))
                .toList()
                .forEach(piece -> piece.copyTo(drive, MemberJob.ANY_REPLICA));
    }

    void write(Slice slice, boolean fua, Consumer<Result> done) {
        ReplicatedWrite piece = new ReplicatedWrite(
                membership,
                membership.columns.get(slice.column()),
                slice.start(),
                slice.payload().bytes(),
                fua,
                MAX_WAIT_NANOS);
        slice.payload().copyTo(0, piece.memory.bytes(), 0, piece.bytes);
        pieces.add(piece);
        bytes += piece.bytes;
        for (long start = piece.start; start < piece.start + piece.bytes; start += BLOCK) {
            // The old entry stays in the table until a newer copy is written.
            Pending old = blocks.get(key(piece.column, start));
            if (old != null) {
                old.piece.superseded.set((int) (start - old.piece.start) / BLOCK);
                supersededBlocks++;
            }
            blocks.put(key(piece.column, start), new Pending(piece, old == null ? table.take() : old.index));
        }
        begin(piece, () -> {
            if (fua) {
                piece.propagate(drive -> MemberJob.ANY_REPLICA, result -> {
                    finish(piece, result);
                    done.accept(result);
                });
            } else {
                new FirstCopy(piece, done).offer();
            }
        });
    }

    private void begin(ReplicatedWrite piece, Runnable go) {
        writeIntents.get(piece.column.index).begin(membership.placement.regionsOf(piece.start, piece.bytes), go);
    }

    private void propagateFrom(ReplicatedWrite piece, MemberDrive first, int replica) {
        piece.propagate(
                drive -> drive.slot == first.slot ? ~(1 << replica) : MemberJob.ANY_REPLICA,
                result -> finish(piece, result));
    }

    /** A piece that could not be propagated stays, since its copies still differ. */
    private void finish(ReplicatedWrite piece, Result result) {
        if (result != Result.OK) {
            return;
        }
        for (int i = piece.superseded.nextClearBit(0);
                i < piece.bytes / BLOCK;
                i = piece.superseded.nextClearBit(i + 1)) {
            table.free(requireNonNull(blocks.remove(key(piece.column, piece.start + (long) i * BLOCK))).index);
        }
        writeIntents.get(piece.column.index).end(membership.placement.regionsOf(piece.start, piece.bytes));
        pieces.remove(piece);
        bytes -= piece.bytes;
        membership.context.give(piece.memory);
        for (Await await : List.copyOf(awaits)) {
            if (await.pieces.remove(piece) && await.pieces.isEmpty()) {
                awaits.removeIf(other -> other.pieces.isEmpty());
                await.then.run();
            }
        }
    }

    private static long key(Column column, long start) {
        return start / BLOCK * Long.SIZE + column.index;
    }

    private final class FirstCopy extends MemberJob {
        private final ReplicatedWrite piece;
        private final Consumer<Result> done;

        FirstCopy(ReplicatedWrite piece, Consumer<Result> done) {
            super(Op.WRITE, piece.start);
            this.piece = piece;
            this.done = done;
        }

        void offer() {
            if (membership.isBroken()
                    || !piece.column.offer(this, membership.context.clock().nanos())) {
                done.accept(Result.IO_ERROR);
            }
        }

        @Override
        int replicas(MemberDrive drive) {
            return ANY_REPLICA;
        }

        @Override
        void run(MemberDrive drive, int replica) {
            drive.send(
                    Op.WRITE,
                    membership.placement.offsetOf(start, replica),
                    piece.payload(),
                    false,
                    membership.afterWrite(drive, result -> {
                        if (result != Result.OK || drive.state != MemberDrive.State.CURRENT) {
                            dropped();
                            return;
                        }
                        for (long at = start; at < start + piece.bytes; at += BLOCK) {
                            table.set(
                                    requireNonNull(blocks.get(key(piece.column, at))).index,
                                    new DelayedWriteTable.Entry(at / BLOCK, drive.slot, replica));
                        }
                        propagateFrom(piece, drive, replica);
                        done.accept(Result.OK);
                    }));
        }

        @Override
        void dropped() {
            new FirstCopy(piece, done).offer();
        }
    }
}
