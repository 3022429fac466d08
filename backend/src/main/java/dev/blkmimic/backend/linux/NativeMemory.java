package dev.blkmimic.backend.linux;

import com.kenai.jffi.MemoryIO;
import dev.blkmimic.spi.device.Memory;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Page-aligned memory from {@code mmap}, in the machine's byte order. It takes no RAM until it is touched. */
public final class NativeMemory {
    public static final int PAGE_BYTES = 4096;

    /** How the error of a failed allocation starts. */
    static final String CANNOT_MAP = "cannot map ";

    private static final int PROT_READ_WRITE = 3;
    private static final int MAP_SHARED = 1;
    private static final int MAP_PRIVATE_ANONYMOUS = 0x22;

    private NativeMemory() {}

    /** Zeroed memory, to be given to {@link #free}. */
    public static Memory allocate(int bytes) {
        long address = Linux.C.mmap(0, bytes, PROT_READ_WRITE, MAP_PRIVATE_ANONYMOUS, -1, 0);
        if (address == -1) {
            throw new OutOfMemoryError(CANNOT_MAP + bytes + " bytes");
        }
        return at(address, bytes);
    }

    /** Zeroed memory that the garbage collector frees, and {@link #free} must not. */
    public static Memory collected(int bytes) {
        ByteBuffer padded = ByteBuffer.allocateDirect(bytes + PAGE_BYTES - 1);
        long address = MemoryIO.getInstance().getDirectBufferAddress(padded);
        int lead = (int) (-address & (PAGE_BYTES - 1));
        return new Memory(padded.slice(lead, bytes).order(ByteOrder.nativeOrder()), address + lead);
    }

    /** Part of a file, shared with whoever else maps it, to be given to {@link #free}. */
    public static Memory map(int fd, long offset, int bytes) throws ErrnoException {
        long address = Linux.C.mmap(0, bytes, PROT_READ_WRITE, MAP_SHARED, fd, offset);
        if (address == -1) {
            throw new ErrnoException("map " + bytes + " bytes", Linux.errno());
        }
        return at(address, bytes);
    }

    /** A view of memory that is mapped already. */
    public static Memory at(long address, int bytes) {
        return new Memory(
                MemoryIO.getInstance().newDirectByteBuffer(address, bytes).order(ByteOrder.nativeOrder()), address);
    }

    /** Unmaps memory. Any later use of it ends the process. */
    public static void free(Memory memory) {
        Linux.C.munmap(memory.address(), memory.bytes().capacity());
    }
}
