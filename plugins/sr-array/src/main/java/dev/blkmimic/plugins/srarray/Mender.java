package dev.blkmimic.plugins.srarray;

import dev.blkmimic.spi.device.Result;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Copies one column's regions in the background: to all other copies where a crash has left them unsynced, and to
 * members that are being rebuilt. It leaves out blocks that guests write meanwhile, which reach every copy anyway.
 */
final class Mender {
    private static final int BLOCK = Placement.BLOCK_BYTES;
    private static final int WINDOW_BYTES = 512 << 10;
    private static final ByteBuffer ZEROES = ByteBuffer.allocate(WINDOW_BYTES).asReadOnlyBuffer();

    /** Under load, how long each step waits for the guests. */
    private static final long PATIENCE_NANOS = 100_000_000;

    private final Crew crew;
    private final Column column;
    private final Backlog backlog;
    private List<Drive> rebuilt = List.of();
    private @Nullable Piece window;
    private boolean busy;

    /** The bit of the region under way, or 0. */
    private long region;

    private long cursor;
    private long unreadable;

    Mender(Crew crew, Column column, Backlog backlog) {
        this.crew = crew;
        this.column = column;
        this.backlog = backlog;
    }

    boolean isBusy() {
        return busy;
    }

    Optional<String> fault() {
        return unreadable == 0
                ? Optional.empty()
                : Optional.of(
                        "no copy of a block on " + column.authority().member.name()
                                + " can be read, so it cannot be copied; write it again and restart");
    }

    /** A guest writes a range. */
    void written(long start, int bytes) {
        Piece piece = window;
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
                crew.placement.columnBytes(), (Long.numberOfTrailingZeros(region) + 1) * crew.placement.regionBytes());
        if (cursor < end) {
            copy((int) Math.min(WINDOW_BYTES, Math.min(end, crew.placement.stretchEnd(cursor)) - cursor));
        } else {
            finishRegion();
        }
        return true;
    }

    private boolean chooseRegion() {
        long wanted = column.unsynced;
        for (int i = 0; i < column.drives.size(); i++) {
            wanted |= column.drives.get(i).state == Drive.State.REBUILDING ? column.drives.get(i).missing : 0;
        }
        region = Long.lowestOneBit(wanted & ~unreadable);
        if (region != 0) {
            cursor = Long.numberOfTrailingZeros(region) * crew.placement.regionBytes();
            rebuilt = column.live().stream()
                    .filter(drive -> (drive.missing & region) != 0)
                    .toList();
        }
        return region != 0;
    }

    private void copy(int bytes) {
        Piece piece = new Piece(crew, column, cursor, bytes, false, PATIENCE_NANOS);
        for (int i = 0; i < bytes / BLOCK; i++) {
            piece.superseded.set(i, backlog.holds(column, cursor + (long) i * BLOCK));
        }
        window = piece;
        Consumer<Result> done = result -> {
            crew.context.give(piece.memory);
            window = null;
            cursor += bytes;
            unreadable |= result == Result.OK || crew.isBroken() ? 0 : region;
            region = result == Result.OK ? region : 0;
            busy = false;
        };
        Drive source = column.authority();
        long errorsBefore = crew.readErrors();
        Fetch read = new Fetch(crew, column, cursor, piece.payload(), result -> {
            if (result != Result.OK) {
                done.accept(result);
                return;
            }
            piece.zero = piece.memory.bytes().slice(0, bytes).equals(ZEROES.slice(0, bytes));
            boolean everywhere = (column.unsynced & region) != 0;
            int atSource = crew.readErrors() == errorsBefore ? ~1 : Job.ANY_REPLICA;
            piece.spread(
                    drive -> everywhere
                            ? (drive.slot == source.slot ? atSource : Job.ANY_REPLICA)
                            : rebuilt.contains(drive) ? Job.ANY_REPLICA : 0,
                    done);
        });
        Column.assign(source, read, false, crew.context.clock().nanos(), PATIENCE_NANOS);
    }

    /** Blocks that it left out must reach every copy too before the region counts as whole. */
    private void finishRegion() {
        backlog.afterPresent(
                column,
                () -> crew.flush(column.live(), result -> {
                    if (result == Result.OK) {
                        column.unsynced &= ~region;
                        for (Drive drive : rebuilt) {
                            drive.missing &= ~region;
                            if (drive.missing == 0 && drive.state == Drive.State.REBUILDING) {
                                crew.promote(drive);
                            }
                        }
                    }
                    region = 0;
                    busy = false;
                }));
    }
}
