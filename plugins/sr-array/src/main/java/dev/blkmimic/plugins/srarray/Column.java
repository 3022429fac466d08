package dev.blkmimic.plugins.srarray;

import dev.blkmimic.plugins.srarray.MemberDrive.State;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/**
 * A striping column: the drives that mirror one another, and the state of their regions. Each set of regions is a
 * 64-bit mask.
 */
final class Column {
    private static final long FOREGROUND_MAX_WAIT_NANOS = 2_000_000_000;

    final int index;
    final List<MemberDrive> drives = new ArrayList<>();

    /** The regions that the superblocks are to mark dirty. */
    long dirty;

    /** Where copies may differ with nobody knowing which is newest. Only the {@link #syncSource} is read there. */
    long unsynced;

    Column(int index) {
        this.index = index;
    }

    /** The drives that may be read. */
    List<MemberDrive> current() {
        return drives.stream().filter(drive -> drive.state == State.CURRENT).toList();
    }

    /** The drives that take writes. */
    List<MemberDrive> live() {
        return drives.stream().filter(drive -> drive.state != State.FAILED).toList();
    }

    /** The drive whose first replica decides what an unsynced region holds. It is the same after any restart. */
    MemberDrive syncSource() {
        return current().stream()
                .min(Comparator.comparingInt(drive -> drive.slot))
                .orElseThrow();
    }

    /**
     * Offers a guest's job to the mirrors that can do it (§3.3): to the nearest that is free, or else to all.
     *
     * @return false if there is none
     */
    boolean offer(MemberJob job, long nowNanos) {
        List<MemberDrive> able =
                current().stream().filter(drive -> job.replicas(drive) != 0).toList();
        job.dueNanos = nowNanos + FOREGROUND_MAX_WAIT_NANOS;
        List<MemberDrive> free = able.stream().filter(MemberDrive::isFree).toList();
        if (free.size() > 1) {
            free = free.stream().min(Comparator.comparingDouble(drive -> drive.cost(job, nowNanos))).stream()
                    .toList();
        }
        (free.isEmpty() ? able : free).forEach(drive -> drive.add(job, true));
        return !able.isEmpty();
    }

    /** Queues a job for one drive. */
    static void assign(MemberDrive drive, MemberJob job, boolean inForeground, long nowNanos, long maxWaitNanos) {
        job.dueNanos = nowNanos + (inForeground ? FOREGROUND_MAX_WAIT_NANOS : maxWaitNanos);
        drive.add(job, inForeground);
    }
}
