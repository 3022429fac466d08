package dev.blkmimic.cli.simulation;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Result;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The model of promises 1, 2 and 5: every change that guests have asked of each sector, and so what it may read as. It
 * knows only what guests were told. A written sector is filled with the number of its request and its own.
 */
final class History {
    static final int SECTOR = 512;

    /** A write, a trim or a zeroing. */
    static final class Change {
        final long number;
        final Op op;
        final int firstSector;
        long acknowledgedAt = Long.MAX_VALUE;
        boolean durable;

        /** It failed, was cut off, or was not durable when the power went. It may have taken effect, in any part. */
        boolean doubtful;

        Change(long number, Op op, int firstSector) {
            this.firstSector = firstSector;
            this.number = number;
            this.op = op;
        }
    }

    private record Link(Change change, @Nullable Link older) {}

    private final Link[] newest;
    private final List<Change> changes = new ArrayList<>();
    private final Set<Change> unflushed = new LinkedHashSet<>();
    private long ticks;

    History(int sectors) {
        newest = new Link[sectors];
    }

    /** Puts events in order. */
    long tick() {
        return ++ticks;
    }

    Change offered(Op op, int first, int count, ByteBuffer data) {
        Change change = new Change(tick(), op, first);
        changes.add(change);
        for (int i = 0; i < count; i++) {
            newest[first + i] = new Link(change, newest[first + i]);
            for (int at = 0; op == Op.WRITE && at < SECTOR; at += Long.BYTES) {
                data.putLong(i * SECTOR + at, stamp(change, first + i));
            }
        }
        return change;
    }

    void answered(Change change, Result result, boolean fua) {
        change.doubtful = result != Result.OK;
        if (result == Result.OK) {
            change.acknowledgedAt = tick();
            change.durable = fua;
            unflushed.add(change);
        }
    }

    /** A flush of the disk on those sectors, which was offered at that tick, has succeeded. */
    void flushed(long offeredAt, long firstSector, long endSector) {
        unflushed.removeIf(change -> change.durable |= change.acknowledgedAt < offeredAt
                && change.firstSector >= firstSector
                && change.firstSector < endSector);
    }

    /** The operator accepts that what is not yet durable never will be. */
    void writeOff() {
        unflushed.clear();
    }

    void processEnded() {
        changes.forEach(change -> change.doubtful |= change.acknowledgedAt == Long.MAX_VALUE);
    }

    void powerCut() {
        changes.forEach(change -> change.doubtful |= !change.durable);
    }

    /**
     * Checks one sector that was read.
     *
     * @param before no change that was offered from this tick on may show
     * @param since what was acknowledged before this tick must show; with {@code Long.MAX_VALUE}, all that was offered
     */
    void check(int sector, ByteBuffer data, int at, long before, long since) {
        long found = data.getLong(at);
        if (data.slice(at, SECTOR - Long.BYTES).mismatch(data.slice(at + Long.BYTES, SECTOR - Long.BYTES)) >= 0
                || (found != 0 && (int) found != sector)) {
            throw new AssertionError("sector " + sector + " holds what was never written to it");
        }
        for (Link link = newest[sector]; link != null; link = link.older) {
            Change change = link.change;
            if (change.number >= before) {
                continue;
            }
            // A trim leaves zeroes, or anything that the sector has held.
            if (change.op == Op.TRIM ? found >> 32 < change.number : found == stamp(change, sector)) {
                return;
            }
            if (!change.doubtful && change.acknowledgedAt <= since) {
                throw new AssertionError("sector " + sector + " holds write " + (found >> 32) + " in place of "
                        + change.op + " " + change.number + (change.durable ? ", which was durable" : ""));
            }
        }
        if (found != 0) {
            throw new AssertionError("sector " + sector + " holds write " + (found >> 32) + " before its time");
        }
    }

    private static long stamp(Change change, int sector) {
        return change.op == Op.WRITE ? change.number << 32 | sector : 0;
    }
}
