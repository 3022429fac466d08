package dev.blkmimic.backend.linux;

import dev.blkmimic.spi.device.Memory;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;

/** Reusable page-aligned buffers of up to 64 MiB, in sizes that are powers of two. Belongs to one thread. */
public final class BufferPool {
    private static final int MIN_SHIFT = 12;
    private static final int MAX_SHIFT = 26;

    /** Free buffers beyond this many bytes go back to the kernel. */
    private long maxKeptBytes = 64 << 20;

    private final List<ArrayDeque<Memory>> free = new ArrayList<>();

    /** For each size, the fewest buffers that were free at any moment since {@link #releaseUnused}. */
    private final int[] unused = new int[MAX_SHIFT - MIN_SHIFT + 1];

    private long keptBytes;
    private long lentBytes;

    public BufferPool() {
        for (int shift = MIN_SHIFT; shift <= MAX_SHIFT; shift++) {
            free.add(new ArrayDeque<>());
        }
    }

    /** Lowers the limit on the free buffers. */
    public void keepAtMost(long bytes) {
        maxKeptBytes = bytes;
    }

    /** The size of the buffer that {@link #take} gives for a length. */
    public static int capacityFor(int bytes) {
        return 1 << (MIN_SHIFT + sizeClass(bytes));
    }

    /** A buffer of at least that length. It holds whatever its last user left there. */
    public Memory take(int bytes) {
        int capacity = capacityFor(bytes);
        int sizeClass = sizeClass(bytes);
        ArrayDeque<Memory> spares = free.get(sizeClass);
        Memory memory = spares.pollFirst();
        unused[sizeClass] = Math.min(unused[sizeClass], spares.size());
        if (memory == null) {
            memory = NativeMemory.allocate(capacity);
        } else {
            keptBytes -= capacity;
        }
        lentBytes += capacity;
        return memory;
    }

    public void give(Memory memory) {
        int capacity = memory.bytes().capacity();
        lentBytes -= capacity;
        free.get(sizeClass(capacity)).addFirst(memory);
        keptBytes += capacity;
        // The largest go first: they are the cheapest to map again, for their size.
        for (int sizeClass = free.size() - 1; keptBytes > maxKeptBytes; ) {
            Memory spare = free.get(sizeClass).pollLast();
            if (spare == null) {
                sizeClass--;
            } else {
                keptBytes -= spare.bytes().capacity();
                NativeMemory.free(spare);
            }
        }
    }

    /** Gives the free buffers back to the kernel. The collector never does. */
    public void trim() {
        for (ArrayDeque<Memory> spares : free) {
            spares.forEach(NativeMemory::free);
            spares.clear();
        }
        keptBytes = 0;
    }

    /** Gives the kernel the buffers that nobody has needed since the last call. */
    public void releaseUnused() {
        for (int sizeClass = 0; sizeClass < unused.length; sizeClass++) {
            ArrayDeque<Memory> spares = free.get(sizeClass);
            for (int left = Math.min(unused[sizeClass], spares.size()); left > 0; left--) {
                Memory spare = spares.removeLast();
                keptBytes -= spare.bytes().capacity();
                NativeMemory.free(spare);
            }
            unused[sizeClass] = spares.size();
        }
    }

    /** The bytes of the free buffers. */
    public long keptBytes() {
        return keptBytes;
    }

    /** The bytes taken and not given back. */
    public long lentBytes() {
        return lentBytes;
    }

    private static int sizeClass(int bytes) {
        return Math.max(MIN_SHIFT, 32 - Integer.numberOfLeadingZeros(Math.max(1, bytes) - 1)) - MIN_SHIFT;
    }
}
