package dev.blkmimic.backend.linux;

import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Payload;

/** An array of {@code struct iovec}, in memory that the caller owns. */
public final class IoVectors {
    /** The most vectors that one system call takes: {@code IOV_MAX}. */
    public static final int MAX_COUNT = 1024;

    /** The memory that a full array takes. */
    public static final int BYTES = MAX_COUNT * 16;

    private final Memory memory;
    private int count;
    private long bytes;

    public IoVectors(Memory memory) {
        this.memory = memory;
    }

    public void clear() {
        count = 0;
        bytes = 0;
    }

    /** Appends a range, unless the array is full. */
    public boolean add(long address, long length) {
        if (count == MAX_COUNT) {
            return false;
        }
        memory.bytes().putLong(count * 16, address).putLong(count * 16 + 8, length);
        count++;
        bytes += length;
        return true;
    }

    /** Appends a payload from its byte {@code from}, and says whether all of it fitted. */
    public boolean add(Payload payload, int from) {
        for (int i = 0, at = 0; i < payload.segments(); at += payload.length(i++)) {
            int skip = Math.max(0, from - at);
            if (skip < payload.length(i) && !add(payload.address(i) + skip, (long) payload.length(i) - skip)) {
                return false;
            }
        }
        return true;
    }

    public long address() {
        return memory.address();
    }

    public int count() {
        return count;
    }

    public long bytes() {
        return bytes;
    }
}
