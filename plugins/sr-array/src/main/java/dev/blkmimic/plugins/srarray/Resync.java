package dev.blkmimic.plugins.srarray;

import dev.blkmimic.spi.device.Result;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Resynchronises one column in the background. It copies regions that a crash left unsynced to all other copies, and
 * fills members that are being rebuilt. It skips blocks that guests write meanwhile, which reach every copy anyway.
 */
final class Resync {
    private static final int BLOCK = ReplicaPlacement.BLOCK_BYTES;
    private static final int WINDOW_BYTES = 512 << 10;
    private static final ByteBuffer ZEROES = ByteBuffer.allocate(WINDOW_BYTES).asReadOnlyBuffer();

    /** Under load, how long each step waits for the guests. */
    private static final long MAX_WAIT_NANOS = 100_000_000;

    private final Membership membership;
    private final Column column;
    private final DelayedWrites delayedWrites;
    private List<MemberDrive> rebuilt = List.of();
    private @Nullable ReplicatedWrite window;
    private boolean busy;

    /** The bit of the region under way, or 0. */
    private long region;

    private long cursor;
    private long unreadable;

    Resync(Membership membership, Column column, DelayedWrites delayedWrites) {
        this.membership = membership;
        this.column = column;
        this.delayedWrites = delayedWrites;
    }

    boolean isBusy() {
        return busy;
    }

    Optional<String> fault() {
        return unreadable == 0
                ? Optional.empty()
                : Optional.of(
                        "no copy of a block on " + column.syncSource().member.name()
                                + " can be read, so it cannot be copied; write it again and restart");
    }

    /** A guest writes a range. */
    void written(long start, int bytes) {
        ReplicatedWrite piece = window;
        for (long at = start; piece != null && at < start + bytes; at += BLOCK) {
            if (at >= piece.start && at < piece.start + piece.bytes) {
                piece.superseded.set((int) (at - piece.start) / BLOCK);
            }
        }
    }

    /** Takes a step if there is one, and says whether there was. */
    boolean step() {
        if (busy || (region == 0 && !chooseRegion())) {
            return false;
        }
        busy = true;
        long end = Math.min(
                membership.placement.columnBytes(),
                (Long.numberOfTrailingZeros(region) + 1) * membership.placement.regionBytes());
        if (cursor < end) {
            copy((int) Math.min(WINDOW_BYTES, Math.min(end, membership.placement.stretchEnd(cursor)) - cursor));
        } else {
            finishRegion();
        }
        return true;
    }

    private boolean chooseRegion() {
        long wanted = column.unsynced;
        for (int i = 0; i < column.drives.size(); i++) {
            wanted |= column.drives.get(i).state == MemberDrive.State.REBUILDING ? column.drives.get(i).missing : 0;
        }
        region = Long.lowestOneBit(wanted & ~unreadable);
        if (region != 0) {
            cursor = Long.numberOfTrailingZeros(region) * membership.placement.regionBytes();
            rebuilt = column.live().stream()
                    .filter(drive -> (drive.missing & region) != 0)
                    .toList();
        }
        return region != 0;
    }

    private void copy(int bytes) {
        ReplicatedWrite piece = new ReplicatedWrite(membership, column, cursor, bytes, false, MAX_WAIT_NANOS);
        for (int i = 0; i < bytes / BLOCK; i++) {
            piece.superseded.set(i, delayedWrites.holds(column, cursor + (long) i * BLOCK));
        }
        window = piece;
        Consumer<Result> done = result -> {
            membership.context.give(piece.memory);
            window = null;
            cursor += bytes;
            unreadable |= result == Result.OK || membership.isBroken() ? 0 : region;
            region = result == Result.OK ? region : 0;
            busy = false;
        };
        MemberDrive source = column.syncSource();
        long errorsBefore = membership.readErrors();
        ReplicaRead read = new ReplicaRead(membership, column, cursor, piece.payload(), result -> {
            if (result != Result.OK) {
                done.accept(result);
                return;
            }
            piece.zero = piece.memory.bytes().slice(0, bytes).equals(ZEROES.slice(0, bytes));
            boolean everywhere = (column.unsynced & region) != 0;
            int atSource = membership.readErrors() == errorsBefore ? ~1 : MemberJob.ANY_REPLICA;
            piece.propagate(
                    drive -> everywhere
                            ? (drive.slot == source.slot ? atSource : MemberJob.ANY_REPLICA)
                            : rebuilt.contains(drive) ? MemberJob.ANY_REPLICA : 0,
                    done);
        });
        Column.assign(source, read, false, membership.context.clock().nanos(), MAX_WAIT_NANOS);
    }

    /** Blocks that it left out must reach every copy too before the region counts as whole. */
    private void finishRegion() {
        delayedWrites.afterPresent(
                column,
                () -> membership.flush(column.live(), result -> {
                    if (result == Result.OK) {
                        column.unsynced &= ~region;
                        for (MemberDrive drive : rebuilt) {
                            drive.missing &= ~region;
                            if (drive.missing == 0 && drive.state == MemberDrive.State.REBUILDING) {
                                membership.promote(drive);
                            }
                        }
                    }
                    region = 0;
                    busy = false;
                }));
    }
}
