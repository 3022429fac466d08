package dev.blkmimic.spi.layout;

import dev.blkmimic.spi.DutyCycle;
import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * One disk, stored on {@link Member}s. The host presents it to the engine as a {@link Device}. Every call comes on one
 * thread, and never from within another, except from within {@link LayoutContext#await}.
 *
 * <p>{@link #poll} is called after each command that arrives and each that a member completes. If any call throws, the
 * disk fails every request until it is opened again.
 */
public interface Layout extends DutyCycle {
    /**
     * A place for a new member.
     *
     * @param slot its index among the members
     * @param minBytes the size that it must have
     */
    record Vacancy(int slot, long minBytes) {}

    /** The size of the disk, in whole blocks. */
    long sizeBytes();

    /** The power of two that commands are aligned to. The host reads and rewrites a block to change a part of it. */
    default int blockBytes() {
        return 4096;
    }

    /** The longest read or write, in whole blocks. The host splits longer ones. */
    int maxRequestBytes();

    /** Prepares for writing, and may {@linkplain LayoutContext#await wait}. A read-only layout is never started. */
    void start() throws IOException;

    /**
     * Takes a command, under the rules of {@link Device#submit}. It must honour {@link Command#fua}, and a write that
     * it has completed must survive the end of the process. It may answer {@link Result#INVALID} to a trim, a zeroing
     * or an extent query, and the host then does without. A guest can change a payload at any time, so copy before
     * summing or replicating.
     */
    void submit(Command command);

    /** Makes the next start quick, and may wait. It was started, has no command, and gets no further one. */
    void stop() throws IOException;

    /** Reads all that it can verify, and tells of each problem in one line. It was opened read-only, and may wait. */
    void check(Consumer<String> problems) throws IOException;

    /**
     * Takes the place of {@link #stop}, and makes the first member a raw image from {@link Member#HEADER_BYTES} on.
     * It must still serve reads afterwards, and open again although its notes have been overwritten.
     *
     * @return false if this layout cannot, and has changed nothing
     */
    default boolean drain() throws IOException {
        return false;
    }

    /**
     * Stops using a member, as if it had failed. It must not wait.
     *
     * @return false if the layout cannot do without it
     */
    default boolean dismiss(int slot) {
        return false;
    }

    /** Where a member is missing that could be rebuilt. */
    default Optional<Vacancy> vacancy() {
        return Optional.empty();
    }

    /** Fills the {@link #vacancy} with a member that holds nothing yet. It must not wait. */
    default void adopt(int slot, Member member) {
        throw new UnsupportedOperationException();
    }

    /** What an operator must attend to, one line each. */
    default List<String> faults() {
        return List.of();
    }

    /** Publishes its state, for {@code status} and for reports. */
    default void report(Figures figures) {}
}
