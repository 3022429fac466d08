package dev.blkmimic.lab.drive;

import dev.blkmimic.spi.Clock;

/**
 * A drive's segmented read cache, in physical sectors. After a read the arm reads on into that read's segment until
 * it is far enough ahead or is needed elsewhere. That progress is worked out when somebody asks, not by events.
 */
final class ReadAhead {
    private static final int NONE = -1;

    private final Arm arm;
    private final long aheadSectors;
    private final long diskSectors;
    private final long[] starts;
    private final long[] ends;
    private final long[] lastUses;
    private long uses;
    private int filling = NONE;
    private long limitSector;
    private long streamNanos;

    ReadAhead(Arm arm, int segments, long aheadSectors, long diskSectors) {
        this.arm = arm;
        this.aheadSectors = aheadSectors;
        this.diskSectors = diskSectors;
        starts = new long[segments];
        ends = new long[segments];
        lastUses = new long[segments];
    }

    /** Brings the segment that is filling, and the arm, up to the present. */
    void catchUp(long nowNanos) {
        if (filling != NONE) {
            streamNanos = arm.sweepNanos(ends[filling], limitSector, streamNanos, nowNanos);
            ends[filling] = arm.sweptSector();
            if (ends[filling] == limitSector) {
                streamNanos = nowNanos;
            }
        }
    }

    boolean holds(long first, long end) {
        return find(first, end) != NONE;
    }

    /** Notes a hit, which lets the arm read further if it is still on that segment. */
    void use(long first, long end) {
        int segment = find(first, end);
        lastUses[segment] = ++uses;
        if (segment == filling) {
            starts[segment] = Math.max(starts[segment], end - aheadSectors);
            limitSector = Math.max(limitSector, Math.min(diskSectors, end + aheadSectors));
        }
    }

    /** Whether the arm has read up to {@code first} or past it, and only has to keep going. */
    boolean streamsInto(long first) {
        return filling != NONE && starts[filling] <= first && first <= ends[filling];
    }

    /** When {@code mover}, carrying the stream on, has read everything before {@code end}. */
    long streamNanos(Arm mover, long end) {
        return mover.sweepNanos(ends[filling], end, streamNanos, Clock.NEVER);
    }

    /** Gives the arm up. */
    void stop() {
        filling = NONE;
    }

    /** Keeps what the arm has just read, and lets it read on. */
    void start(long first, long end, long nowNanos) {
        if (starts.length == 0) {
            return;
        }
        filling = find(first, first);
        if (filling == NONE) {
            filling = 0;
            for (int segment = 1; segment < starts.length; segment++) {
                filling = lastUses[segment] < lastUses[filling] ? segment : filling;
            }
        }
        starts[filling] = Math.max(first, end - aheadSectors);
        ends[filling] = end;
        lastUses[filling] = ++uses;
        limitSector = Math.min(diskSectors, end + aheadSectors);
        streamNanos = nowNanos;
    }

    /** Drops every segment that a write makes stale. */
    void forget(long first, long end) {
        for (int segment = 0; segment < starts.length; segment++) {
            if (starts[segment] < end && first < ends[segment]) {
                ends[segment] = starts[segment];
                lastUses[segment] = 0;
            }
        }
    }

    private int find(long first, long end) {
        for (int segment = 0; segment < starts.length; segment++) {
            if (starts[segment] <= first && end <= ends[segment]) {
                return segment;
            }
        }
        return NONE;
    }
}
