package dev.blkmimic.api;

import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.spi.device.Memory;
import java.nio.ByteBuffer;

/**
 * Memory that a device can read and write without a copy. Only the garbage collector frees it, and not while a request
 * uses it, so no mistake with it can crash the process.
 */
public final class IoBuffer {
    /** The largest buffer. */
    public static final int MAX_BYTES = 1 << 30;

    private final Memory memory;

    private IoBuffer(Memory memory) {
        this.memory = memory;
    }

    /** A buffer of zeroes that starts on a page, as O_DIRECT likes it. It counts against the JVM's direct memory. */
    public static IoBuffer allocate(int bytes) {
        if (bytes < 1 || bytes > MAX_BYTES) {
            throw new IllegalArgumentException("a buffer has 1 byte to 1 GiB, not " + bytes + " bytes");
        }
        return new IoBuffer(NativeMemory.collected(bytes));
    }

    public int capacity() {
        return memory.bytes().capacity();
    }

    /**
     * A new view of all of it, with a position and a limit of its own. What a request moves is undefined if its part
     * of the buffer is changed meanwhile.
     */
    public ByteBuffer bytes() {
        return memory.bytes().duplicate();
    }

    Memory memory() {
        return memory;
    }
}
