package dev.blkmimic.backend.schedule;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.backend.stage.IoRequest;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.shape.WriteRun;
import org.jspecify.annotations.Nullable;

/** A chain of adjacent writes that wait for the shaper. The first may have lost its front to a cut. */
final class Run implements WriteRun {
    private @Nullable Part first;
    private @Nullable Part last;
    private int disk;
    private long offset;
    private long end;
    private int writes;
    private long deadlineFromNanos;

    /** Starts over with one write. */
    Run start(Part write) {
        IoRequest request = write.request();
        write.setNextInRun(null);
        first = write;
        last = write;
        disk = request.disk().number();
        offset = request.offset();
        end = request.end();
        writes = 1;
        deadlineFromNanos = request.deadlineFromNanos();
        return this;
    }

    /** Whether another run starts where this one ends. */
    boolean leadsTo(Run next) {
        return end == next.offset && disk == next.disk && writes > 0 && next.writes > 0;
    }

    /** Takes over the writes of the run that follows, and leaves it empty. */
    void append(Run next) {
        requireNonNull(last).setNextInRun(next.first);
        last = next.last;
        end = next.end;
        absorb(next);
    }

    /** Takes over the writes of the run that comes before, and leaves it empty. */
    void prepend(Run previous) {
        requireNonNull(previous.last).setNextInRun(first);
        first = previous.first;
        offset = previous.offset;
        absorb(previous);
    }

    /** Moves the front of the run into a transfer that starts at its offset. */
    void cutInto(Transfer piece) {
        while (offset < piece.end()) {
            Part write = front();
            piece.addPart(write);
            advanceTo(Math.min(piece.end(), write.request().end()));
        }
        deadlineFromNanos = Clock.NEVER;
        for (Part write = first; write != null; write = write.nextInRun()) {
            deadlineFromNanos = Math.min(deadlineFromNanos, write.request().deadlineFromNanos());
        }
    }

    Part front() {
        return requireNonNull(first);
    }

    /** Drops the bytes before {@code position}, which lies in the first write or at its end. */
    void advanceTo(long position) {
        Part write = front();
        offset = position;
        if (position == write.request().end()) {
            first = write.nextInRun();
            write.setNextInRun(null);
            last = --writes == 0 ? null : last;
        }
    }

    /** When the earliest deadline of its writes began. */
    long deadlineFromNanos() {
        return deadlineFromNanos;
    }

    @Override
    public int disk() {
        return disk;
    }

    @Override
    public long offset() {
        return offset;
    }

    @Override
    public long length() {
        return end - offset;
    }

    @Override
    public int writes() {
        return writes;
    }

    @Override
    public boolean urgent() {
        for (Part write = first; write != null; write = write.nextInRun()) {
            if (write.request().fua() || write.request().isWaitedFor()) {
                return true;
            }
        }
        return false;
    }

    private void absorb(Run other) {
        writes += other.writes;
        deadlineFromNanos = Math.min(deadlineFromNanos, other.deadlineFromNanos);
        other.first = null;
        other.last = null;
        other.writes = 0;
    }
}
