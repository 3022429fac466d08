package dev.blkmimic.lab.workload;

import dev.blkmimic.spi.device.Command;
import java.io.Closeable;
import java.io.IOException;

/**
 * A running {@link Workload}. Times count from its start. It has ended when nothing is due and nothing is outstanding.
 * Its methods may throw {@link java.io.UncheckedIOException}.
 */
public interface RequestSource extends Closeable {
    /**
     * When the next request is due, or {@link Clock#NEVER} if that depends on a completion or there is none. The
     * request's latency counts from this time, even if the engine has no room for it then.
     */
    long dueNanos();

    /**
     * Describes the request that is due, by {@link Command#prepare} and its flags. It must lie within the disk, and
     * move 32 MiB at most.
     *
     * @return a number that comes back in {@link #completed}
     */
    long next(Command request);

    /** Takes note of an answer, and says whether it ends a transaction, in a workload that has them. */
    boolean completed(long tag, long nowNanos);

    @Override
    default void close() throws IOException {}
}
