package dev.blkmimic.shim.vhost;

import dev.blkmimic.backend.linux.Cleanup;
import dev.blkmimic.backend.linux.ErrnoException;
import dev.blkmimic.backend.linux.FileStatus;
import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.MemoryFiles;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.spi.device.Lease;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Payload;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;

/** A mapped range of one of the front end's files. It may be longer than any one {@link Memory} can be, so it is seen through several windows. Offsets count from the start of the range. */
final class SharedFile implements AutoCloseable {
    static final long MAX_BYTES = 16L << 40;

    private static final int WINDOW_SHIFT = 30;

    /** Windows overlap by this much, so that any range of up to this length lies in one. */
    private static final int OVERLAP_BYTES = 64 << 20;

    private static final int PROT_READ_WRITE = 3;
    private static final int MAP_SHARED_NORESERVE = 0x4001;

    private final int fd;
    private final long endInFile;

    /** How much is mapped before the range, since a mapping starts at a whole page. */
    private final long leadBytes;

    private final long mappedBytes;
    private final long address;
    private final @Nullable Lease lease;
    private final @Nullable Memory[] windows;

    private SharedFile(int fd, long offset, long length, Lease ifNeeded) throws IOException {
        this.fd = fd;
        // Asked first: the size that is read afterwards then holds for good.
        lease = MemoryFiles.cannotFault(fd) ? null : ifNeeded;
        FileStatus status = FileStatus.of(fd);
        if (offset < 0 || length <= 0 || length > Math.min(status.sizeBytes() - offset, MAX_BYTES)) {
            throw new ProtocolException("memory of " + Long.toUnsignedString(length) + " bytes at "
                    + Long.toUnsignedString(offset) + " in a file of " + status.sizeBytes());
        }
        endInFile = offset + length;
        // Huge pages are mapped and unmapped only whole.
        leadBytes = offset % status.pageBytes();
        mappedBytes = (leadBytes + length + status.pageBytes() - 1) / status.pageBytes() * status.pageBytes();
        address = Linux.C.mmap(0, mappedBytes, PROT_READ_WRITE, MAP_SHARED_NORESERVE, fd, offset - leadBytes);
        if (address == -1) {
            throw new ErrnoException("map the guest's memory (it must be shared)", Linux.errno());
        }
        windows = new Memory[(int) (mappedBytes >>> WINDOW_SHIFT) + 1];
    }

    /** Maps a range, and takes over the descriptor even if that fails. */
    static SharedFile map(int fd, long offset, long length, Lease lease) throws IOException {
        try {
            return new SharedFile(fd, offset, length, lease);
        } catch (IOException e) {
            Linux.C.close(fd);
            throw e;
        }
    }

    /** Appends as much of a range to a payload as lies in one window, and returns how much that is. */
    int gather(long offset, int length, Payload target) {
        Memory window = window(offset);
        int count = Math.min(length, window.bytes().capacity() - index(offset));
        target.add(window, index(offset), count);
        return count;
    }

    ByteBuffer slice(long offset, int length) {
        return window(offset).bytes().slice(index(offset), length).order(ByteOrder.LITTLE_ENDIAN);
    }

    boolean mayFault() {
        return lease != null;
    }

    boolean hasShrunk() throws ErrnoException {
        return lease != null && FileStatus.of(fd).sizeBytes() < endInFile;
    }

    @Override
    public void close() {
        // Both can take seconds: ours may be the last hold on a large guest's memory.
        Cleanup.later(() -> {
            Linux.C.munmap(address, mappedBytes);
            Linux.C.close(fd);
        });
    }

    /** The memory that holds a byte and those after it; {@link #index} says where. */
    private Memory window(long offset) {
        int number = (int) ((leadBytes + offset) >>> WINDOW_SHIFT);
        Memory window = windows[number];
        if (window == null) {
            long start = (long) number << WINDOW_SHIFT;
            int length = (int) Math.min(mappedBytes - start, (1L << WINDOW_SHIFT) + OVERLAP_BYTES);
            window = new Memory(NativeMemory.at(address + start, length).bytes(), address + start, lease);
            windows[number] = window;
        }
        return window;
    }

    private int index(long offset) {
        return (int) ((leadBytes + offset) & ((1L << WINDOW_SHIFT) - 1));
    }
}
