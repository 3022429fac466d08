package dev.blkmimic.spi.device;

import java.util.Arrays;
import java.util.Objects;

/** Consecutive ranges from the start of a command, each with its state. They may cover less than was asked for. */
public final class Extents {
    /** The state of a range that is allocated, or of which nothing is known. */
    public static final int DATA = 0;

    /** State bit: the range takes no space. */
    public static final int HOLE = 1;

    /** State bit: the range reads as zeroes. */
    public static final int ZERO = 2;

    /** The most extents in one answer. */
    public static final int MAX_COUNT = 256;

    private static final long[] NONE = {};
    private static final int STATE_BITS = 2;

    private long[] entries = NONE;
    private int count;

    /** Forgets every extent. */
    void clear() {
        count = 0;
    }

    /**
     * Appends a range, joining it to the last if their states agree.
     *
     * @return false if the answer is full; nothing more may be added then
     */
    public boolean add(long length, int state) {
        if (length <= 0 || state >>> STATE_BITS != 0) {
            throw new IllegalArgumentException("an extent of " + length + " bytes in state " + state);
        }
        if (count > 0 && state(count - 1) == state) {
            entries[count - 1] += length << STATE_BITS;
            return true;
        }
        if (count == MAX_COUNT) {
            return false;
        }
        if (count == entries.length) {
            entries = Arrays.copyOf(entries, Math.max(4, count * 2));
        }
        entries[count++] = length << STATE_BITS | state;
        return true;
    }

    /** Replaces these extents with those of another answer. */
    public void copyFrom(Extents other) {
        clear();
        for (int i = 0; i < other.count; i++) {
            add(other.length(i), other.state(i));
        }
    }

    /** The number of extents. */
    public int count() {
        return count;
    }

    /** The length of one extent, in bytes. */
    public long length(int index) {
        return entries[Objects.checkIndex(index, count)] >>> STATE_BITS;
    }

    /** The state of one extent: {@link #DATA}, or {@link #HOLE} and {@link #ZERO} combined. */
    public int state(int index) {
        return (int) entries[Objects.checkIndex(index, count)] & (HOLE | ZERO);
    }
}
