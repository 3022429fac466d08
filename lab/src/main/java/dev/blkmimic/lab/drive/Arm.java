package dev.blkmimic.lab.drive;

import dev.blkmimic.spi.Clock;

/** The heads over the platters: where they are, and how long it takes to pass them over sectors. */
final class Arm {
    private final Geometry geometry;
    private final SeekCurve seeks;
    private final Spindle spindle;
    private final long headSwitchNanos;
    private final SectorLocation next = new SectorLocation();
    private int cylinder;
    private int head;
    private long sweptSector;

    Arm(Geometry geometry, SeekCurve seeks, Spindle spindle, long headSwitchNanos) {
        this.geometry = geometry;
        this.seeks = seeks;
        this.spindle = spindle;
        this.headSwitchNanos = headSwitchNanos;
    }

    /** A second arm on the same platters, for trying moves out. */
    Arm twin() {
        return new Arm(geometry, seeks, spindle, headSwitchNanos);
    }

    /** Puts this arm where another is. */
    void follow(Arm other) {
        cylinder = other.cylinder;
        head = other.head;
    }

    /** The time to get onto a place's track. */
    long moveNanos(SectorLocation place) {
        long seekNanos = seeks.nanos(Math.abs(place.cylinder - cylinder));
        return place.head == head ? seekNanos : Math.max(seekNanos, headSwitchNanos);
    }

    /** When a place next comes under a head that is on its track from {@code readyNanos}. */
    long reachNanos(SectorLocation place, long readyNanos) {
        return spindle.nextPassNanos(readyNanos, place.turns);
    }

    /** Passes over sectors from {@code first}, which lies at {@code place} and is reached at {@code reachedNanos}. */
    long transferNanos(SectorLocation place, long first, long end, long reachedNanos) {
        int count = (int) Math.min(place.sectorsLeft, end - first);
        cylinder = place.cylinder;
        head = place.head;
        long nanos = spindle.afterNanos(reachedNanos, (double) count / place.sectorsPerTrack);
        return sweepNanos(first + count, end, nanos, Clock.NEVER);
    }

    /**
     * Moves to {@code first} and passes over whole sectors until {@code end} or {@code untilNanos}.
     *
     * @return when the last of them had passed, or {@code fromNanos} if there was time for none
     */
    long sweepNanos(long first, long end, long fromNanos, long untilNanos) {
        long nanos = fromNanos;
        sweptSector = first;
        while (sweptSector < end) {
            geometry.locate(sweptSector, next);
            long reachedNanos = reachNanos(next, nanos + moveNanos(next));
            long count = Math.min(next.sectorsLeft, end - sweptSector);
            if (untilNanos != Clock.NEVER) {
                double turns = spindle.turnsAt(untilNanos) - spindle.turnsAt(reachedNanos);
                count = Math.min(count, (long) (turns * next.sectorsPerTrack));
            }
            if (count <= 0) {
                break;
            }
            cylinder = next.cylinder;
            head = next.head;
            sweptSector += count;
            nanos = spindle.afterNanos(reachedNanos, (double) count / next.sectorsPerTrack);
        }
        return nanos;
    }

    /** The sector after the last that the latest sweep passed. */
    long sweptSector() {
        return sweptSector;
    }
}
