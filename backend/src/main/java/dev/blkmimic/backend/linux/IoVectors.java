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
    private long end;

    public IoVectors(Memory memory) {
        this.memory = memory;
    }

    public void clear() {
        count = 0;
        bytes = 0;
    }

    /** Appends a range, unless the array is full. One that continues the last only lengthens it. */
    public boolean add(long address, long length) {
        if (count > 0 && address == end) {
            memory.bytes().putLong(count * 16 - 8, memory.bytes().getLong(count * 16 - 8) + length);
        } else if (count == MAX_COUNT) {
            return false;
        } else {
            memory.bytes().putLong(count * 16, address).putLong(count * 16 + 8, length);
            count++;
        }
        end = address + length;
        bytes += length;
        return true;
    }

    /** Appends {@code length} bytes of a payload from its byte {@code from}, and says whether all of them fitted. */
    public boolean add(Payload payload, int from, int length) {
        for (int i = 0, at = 0; at < from + length; at += payload.length(i++)) {
            int first = Math.max(at, from);
            int inSegment = Math.min(at + payload.length(i), from + length) - first;
            if (inSegment > 0 && !add(payload.address(i) + first - at, inSegment)) {
                return false;
            }
        }
        return true;
    }

    public long address() {
        return memory.address();
    }

    /** Where one of the ranges starts. */
    public long start(int vector) {
        return memory.bytes().getLong(vector * 16);
    }

    public long length(int vector) {
        return memory.bytes().getLong(vector * 16 + 8);
    }

    public int count() {
        return count;
    }

    public long bytes() {
        return bytes;
    }
}
