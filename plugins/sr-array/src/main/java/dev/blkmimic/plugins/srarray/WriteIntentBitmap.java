package dev.blkmimic.plugins.srarray;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.device.Result;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/**
 * One column's write-intent bitmap, as in Linux's md. A region is marked dirty in the superblocks before it is written.
 * It is marked clean only when all its copies are flushed and it has not been written for a while.
 */
final class WriteIntentBitmap {
    /** A column in use is swept only after this many writes, so that few of them have to mark a region first. */
    private static final int WRITES_PER_SWEEP = 4096;

    private record Waiting(long regions, Runnable go) {}

    private final Membership membership;
    private final Column column;
    private final long settleNanos;
    private final int[] writers = new int[Long.SIZE];
    private final List<Waiting> waiting = new ArrayList<>();
    private long recorded;
    private long touched;
    private boolean saving;
    private boolean sweeping;
    private long sweepAtNanos;
    private long writes;
    private long writesAtLook;
    private long writesAtSweep;

    WriteIntentBitmap(Membership membership, Column column) {
        this.membership = membership;
        this.column = column;
        settleNanos = membership.context.options().get(SrArray.SETTLE);
        // Starting writes every superblock.
        recorded = column.dirty;
    }

    /** Runs {@code go} once the regions may be written, or the array has broken. {@link #end} must follow. */
    void begin(long regions, Runnable go) {
        count(regions, 1);
        writes++;
        if (membership.placement.shape().copies() == 1 || (regions & ~recorded) == 0) {
            go.run();
            return;
        }
        if (column.dirty == 0) {
            sweepAtNanos = membership.context.clock().nanos() + settleNanos;
        }
        column.dirty |= regions;
        waiting.add(new Waiting(regions, go));
        save();
    }

    void end(long regions) {
        count(regions, -1);
    }

    boolean isBusy() {
        return saving || sweeping;
    }

    long wakeNanos() {
        return isBusy() || (column.dirty & ~column.unsynced) == 0 ? Clock.NEVER : sweepAtNanos;
    }

    /** Cleans the regions that have gone unwritten since the last sweep, if one is due. */
    boolean sweep(long nowNanos) {
        if (nowNanos < wakeNanos()) {
            return false;
        }
        sweepAtNanos = nowNanos + settleNanos;
        boolean inUse = writes != writesAtLook;
        writesAtLook = writes;
        if (inUse && writes - writesAtSweep < WRITES_PER_SWEEP) {
            return true;
        }
        writesAtSweep = writes;
        long quiet = column.dirty & ~column.unsynced & ~touched;
        touched = IntStream.range(0, Long.SIZE)
                .filter(region -> writers[region] > 0)
                .mapToLong(region -> 1L << region)
                .sum();
        if (quiet != 0) {
            sweeping = true;
            membership.flush(column.live(), result -> {
                sweeping = false;
                if (result == Result.OK && !saving) {
                    column.dirty &= ~(quiet & ~touched);
                    recorded &= column.dirty;
                    save();
                }
            });
        }
        return true;
    }

    private void count(long regions, int change) {
        touched |= regions;
        for (long rest = regions; rest != 0; rest &= rest - 1) {
            writers[Long.numberOfTrailingZeros(rest)] += change;
        }
    }

    private void save() {
        if (saving) {
            return;
        }
        saving = true;
        long saved = column.dirty;
        membership.saveDirty(column, result -> {
            saving = false;
            recorded = result == Result.OK ? saved : recorded;
            List<Waiting> ready = waiting.stream()
                    .filter(each -> result != Result.OK || (each.regions & ~saved) == 0)
                    .toList();
            waiting.removeAll(ready);
            if (!waiting.isEmpty()) {
                save();
            }
            ready.forEach(each -> each.go.run());
        });
    }
}
