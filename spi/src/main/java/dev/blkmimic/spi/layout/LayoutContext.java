package dev.blkmimic.spi.layout;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Store;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.option.Options;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;

/** What a layout is made from. */
public interface LayoutContext {
    /** The settings that formatting fixed, and the user's for the other options. */
    Options options();

    /** Drawn at random when it was formatted, and never shown to guests. It tells its records from older ones. */
    UUID id();

    /** How many members it was formatted with. */
    int slots();

    /** The member that had this place in the order of formatting, unless it is absent. */
    Optional<Member> member(int slot);

    /** Whether writing to the members is forbidden. */
    boolean readOnly();

    /** The time, real or virtual. */
    Clock clock();

    /** The layout's only source of chance, so that a seeded run repeats. */
    RandomGenerator random();

    /** Records on this host, which do not travel with the members. Nothing that data depends on belongs there. */
    Store store();

    /** Zeroed memory, aligned to a page, that lasts until the layout is closed. It takes no RAM until touched. */
    Memory allocate(int bytes);

    /** Borrows a buffer of at least that length, up to 64 MiB. It holds whatever its last user left. */
    Memory take(int bytes);

    /** Returns a buffer from {@link #take}. */
    void give(Memory memory);

    /**
     * The layout's one area of memory that outlives the process, but not the host's power. It is zeroed if it was
     * lost, and may be out of date if the layout has been served from elsewhere since.
     */
    ByteBuffer scratchpad(int bytes) throws IOException;

    /**
     * Starts something, and serves the members and the layout until it reports its end. Allowed only in methods that
     * can throw {@link IOException}.
     *
     * @param action is given what to call at its end
     * @throws IOException unless the result is {@link Result#OK}
     */
    void await(Consumer<Consumer<Result>> action) throws IOException;

    /**
     * The member in a slot that the layout cannot do without.
     *
     * @throws IOException if it is absent, or smaller than {@code minBytes}
     */
    default Member require(int slot, long minBytes) throws IOException {
        Member member = member(slot)
                .orElseThrow(
                        () -> new IOException("member " + (slot + 1) + " of " + slots() + " is missing; name it too"));
        if (member.info().sizeBytes() < minBytes) {
            throw new IOException(member.name() + " has been cut short: it had " + minBytes + " bytes; restore it");
        }
        return member;
    }
}
