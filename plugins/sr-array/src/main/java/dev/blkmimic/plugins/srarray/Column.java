package dev.blkmimic.plugins.srarray;

import dev.blkmimic.plugins.srarray.Drive.State;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** The drives that mirror one another, and what is known of their regions. Each set of regions is 64 bits. */
final class Column {
    private static final long FOREGROUND_PATIENCE_NANOS = 2_000_000_000;

    final int index;
    final List<Drive> drives = new ArrayList<>();

    /** What the notes are to call dirty. */
    long dirty;

    /** Where copies may differ with nobody knowing which is newest. Only the {@link #authority} is read there. */
    long unsynced;

    Column(int index) {
        this.index = index;
    }

    /** The drives that may be read. */
    List<Drive> current() {
        return drives.stream().filter(drive -> drive.state == State.CURRENT).toList();
    }

    /** The drives that take writes. */
    List<Drive> live() {
        return drives.stream().filter(drive -> drive.state != State.FAILED).toList();
    }

    /** The drive whose first replica decides what an unsynced region holds. It is the same after any restart. */
    Drive authority() {
        return current().stream()
                .min(Comparator.comparingInt(drive -> drive.slot))
                .orElseThrow();
    }

    /**
     * Offers a guest's job to the mirrors that can do it (§3.3): to the nearest that is free, or else to all.
     *
     * @return false if there is none
     */
    boolean offer(Job job, long nowNanos) {
        List<Drive> able =
                current().stream().filter(drive -> job.replicas(drive) != 0).toList();
        job.dueNanos = nowNanos + FOREGROUND_PATIENCE_NANOS;
        List<Drive> free = able.stream().filter(Drive::isFree).toList();
        if (free.size() > 1) {
            free = free.stream().min(Comparator.comparingDouble(drive -> drive.cost(job, nowNanos))).stream()
                    .toList();
        }
        (free.isEmpty() ? able : free).forEach(drive -> drive.add(job, true));
        return !able.isEmpty();
    }

    /** Queues a job for one drive. */
    static void assign(Drive drive, Job job, boolean inForeground, long nowNanos, long patienceNanos) {
        job.dueNanos = nowNanos + (inForeground ? FOREGROUND_PATIENCE_NANOS : patienceNanos);
        drive.add(job, inForeground);
    }
}
