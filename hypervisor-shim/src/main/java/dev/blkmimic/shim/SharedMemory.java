package dev.blkmimic.shim;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * Ordered accesses to little-endian memory that a guest, or our own successor, reads and writes too. What comes after an
 * acquiring read stays after it, and what comes before a releasing write stays before it.
 *
 * <p>The address must be a multiple of the size, or they throw. So check any address that a peer has chosen.
 */
public final class SharedMemory {
    private static final VarHandle CHAR = MethodHandles.byteBufferViewVarHandle(char[].class, ByteOrder.LITTLE_ENDIAN);
    private static final VarHandle INT = MethodHandles.byteBufferViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);

    private SharedMemory() {}

    /** Whether a direct buffer starts at a multiple of that many bytes. */
    public static boolean isAligned(ByteBuffer memory, int bytes) {
        return memory.alignmentOffset(0, bytes) == 0;
    }

    /** Reads an unsigned number. */
    public static int acquire16(ByteBuffer memory, int index) {
        return (char) CHAR.getAcquire(memory, index);
    }

    public static void release16(ByteBuffer memory, int index, int value) {
        CHAR.setRelease(memory, index, (char) value);
    }

    public static int acquire32(ByteBuffer memory, int index) {
        return (int) INT.getAcquire(memory, index);
    }

    public static void release32(ByteBuffer memory, int index, int value) {
        INT.setRelease(memory, index, value);
    }
}
