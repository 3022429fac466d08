package dev.blkmimic.backend.writeback;

import dev.blkmimic.backend.linux.NativeMemory;
import java.util.BitSet;

/**
 * Hands out the pages of the journal's data by next fit. While writes finish in order this works as a ring, but a write
 * that stays, because the device refuses it, is stepped over.
 */
final class BufferSpace {
    static final int NO_ROOM = -1;

    private static final int PAGE_BYTES = NativeMemory.PAGE_BYTES;

    private final int pages;
    private final BitSet used;
    private int nextPage;

    BufferSpace(int bytes) {
        pages = bytes / PAGE_BYTES;
        used = new BitSet(pages);
    }

    /** Takes room in one piece, and returns its first byte or {@link #NO_ROOM}. */
    int take(int bytes) {
        int count = pagesFor(bytes);
        int first = findFree(nextPage, count);
        first = first == NO_ROOM ? findFree(0, count) : first;
        if (first == NO_ROOM) {
            return NO_ROOM;
        }
        nextPage = first + count;
        reserve(first * PAGE_BYTES, bytes);
        return first * PAGE_BYTES;
    }

    /** Takes the room of a write that is in the journal already. */
    void reserve(int place, int bytes) {
        used.set(place / PAGE_BYTES, pagesFor(place + bytes));
    }

    void free(int place, int bytes) {
        used.clear(place / PAGE_BYTES, pagesFor(place + bytes));
    }

    private int findFree(int fromPage, int count) {
        for (int first = used.nextClearBit(fromPage); first + count <= pages; ) {
            int taken = count == 1 ? -1 : used.nextSetBit(first);
            if (taken < 0 || taken >= first + count) {
                return first;
            }
            first = used.nextClearBit(taken);
        }
        return NO_ROOM;
    }

    private static int pagesFor(int bytes) {
        return (int) (((long) bytes + PAGE_BYTES - 1) / PAGE_BYTES);
    }
}
