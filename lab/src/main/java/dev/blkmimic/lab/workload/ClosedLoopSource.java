package dev.blkmimic.lab.workload;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.device.Command;

/** A guest that keeps a number of requests outstanding, and thinks after each answer before it sends another. */
abstract class ClosedLoopSource implements RequestSource {
    /** From {@link #describe}: an ordinary request, or one whose answer ends a transaction. */
    static final long PLAIN = 0;

    static final long COMMIT = 1;

    /** When each free place in the window may be used, oldest first. */
    private final long[] readyNanos;

    private final long thinkNanos;
    private int first;
    private int free;

    ClosedLoopSource(int depth, long thinkNanos) {
        this.readyNanos = new long[depth];
        this.thinkNanos = thinkNanos;
        this.free = depth;
    }

    /** Fills in the next request, and returns {@link #PLAIN} or {@link #COMMIT}. */
    abstract long describe(Command request);

    boolean hasMore() {
        return true;
    }

    /** The pause after an answer with that tag. */
    long thinkNanos(long tag) {
        return thinkNanos;
    }

    @Override
    public long dueNanos() {
        return free > 0 && hasMore() ? readyNanos[first] : Clock.NEVER;
    }

    @Override
    public long next(Command request) {
        first = (first + 1) % readyNanos.length;
        free--;
        return describe(request);
    }

    @Override
    public boolean completed(long tag, long nowNanos) {
        readyNanos[(first + free++) % readyNanos.length] = nowNanos + thinkNanos(tag);
        return tag == COMMIT;
    }
}
