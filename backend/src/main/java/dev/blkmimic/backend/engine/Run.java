package dev.blkmimic.backend.engine;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.shape.WriteRun;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A chain of adjacent guest writes that wait for the shaper. The first may have lost its front to a cut. */
final class Run implements WriteRun {
    private @Nullable GuestRequest first;
    private @Nullable GuestRequest last;
    private int disk;
    private long offset;
    private long end;
    private int writes;
    private long oldestNanos;

    /** Starts over with one write. */
    Run start(GuestRequest write) {
        write.nextInRun = null;
        first = write;
        last = write;
        disk = write.disk.number();
        offset = write.deviceOffset;
        end = write.deviceEnd();
        writes = 1;
        oldestNanos = write.arrivalNanos;

        return this;
    }

    /** Whether another run starts where this one ends. */
    boolean leadsTo(Run next) {
        return end == next.offset && disk == next.disk;
    }

    /** Takes over the writes of the run that follows, and leaves it empty. */
    void append(Run next) {
        Objects.requireNonNull(last).nextInRun = next.first;
        last = next.last;
        end = next.end;
        absorb(next);
    }

    /** Takes over the writes of the run that comes before, and leaves it empty. */
    void prepend(Run previous) {
        Objects.requireNonNull(previous.last).nextInRun = first;
        first = previous.first;
        offset = previous.offset;
        absorb(previous);
    }

    /** Moves the front of the run into a transfer that starts at its offset. */
    void cutInto(Transfer piece) {
        while (offset < piece.end()) {
            GuestRequest write = front();
            piece.addPart(write);
            advanceTo(Math.min(piece.end(), write.deviceEnd()));
        }
        oldestNanos = Clock.NEVER;
        for (GuestRequest write = first; write != null; write = write.nextInRun) {
            oldestNanos = Math.min(oldestNanos, write.arrivalNanos);
        }
    }

    GuestRequest front() {
        return Objects.requireNonNull(first);
    }

    /** Drops the bytes before {@code position}, which lies in the first write or at its end. */
    void advanceTo(long position) {
        GuestRequest write = front();
        offset = position;
        if (position == write.deviceEnd()) {
            first = write.nextInRun;
            write.nextInRun = null;
            last = --writes == 0 ? null : last;
        }
    }

    private void absorb(Run other) {
        writes += other.writes;
        oldestNanos = Math.min(oldestNanos, other.oldestNanos);

        other.first = null;
        other.last = null;
        other.writes = 0;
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

    long oldestNanos() {
        return oldestNanos;
    }

    @Override
    public boolean urgent() {
        for (GuestRequest write = first; write != null; write = write.nextInRun) {
            if (write.fua() || write.waitedFor) {
                return true;
            }
        }
        return false;
    }
}
