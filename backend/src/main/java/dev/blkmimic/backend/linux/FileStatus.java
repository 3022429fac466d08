package dev.blkmimic.backend.linux;

import dev.blkmimic.spi.device.Memory;
import java.nio.ByteBuffer;

/**
 * What {@code statx} says of an open file.
 *
 * @param mode the type and permission bits
 * @param inode the inode number
 * @param birthNanos when it was made, since 1970, or 0 if its file system does not say
 * @param modifiedMillis when it was last written, since 1970
 * @param hostDevice {@code major:minor} of the device that holds it
 * @param sizeBytes the length of a regular file
 * @param pageBytes the unit that its file system prefers; for huge pages, their size
 * @param blockDevice {@code major:minor} of the device that the file is, if it is one
 * @param directMemoryAlignment what O_DIRECT needs of addresses, or 0 if the kernel does not say
 * @param directOffsetAlignment what O_DIRECT needs of offsets and lengths, or 0 if the kernel does not say
 */
public record FileStatus(
        int mode,
        long inode,
        long birthNanos,
        long modifiedMillis,
        String hostDevice,
        long sizeBytes,
        int pageBytes,
        String blockDevice,
        int directMemoryAlignment,
        int directOffsetAlignment) {
    public static final int TYPE_MASK = 0xf000;
    public static final int TYPE_BLOCK = 0x6000;
    public static final int TYPE_REGULAR = 0x8000;
    public static final int TYPE_SOCKET = 0xc000;

    private static final long SYS_STATX = Linux.X86 ? 332 : 291;
    private static final int AT_EMPTY_PATH = 0x1000;
    private static final int AT_STATX_DONT_SYNC = 0x4000;
    private static final int WANT_BASIC = 0x7ff;
    private static final int WANT_BTIME = 0x800;
    private static final int WANT_DIOALIGN = 0x2000;

    // struct statx
    private static final int BYTES = 256;
    private static final int BLKSIZE = 0x04;
    private static final int NLINK = 0x10;
    private static final int MODE = 0x1c;
    private static final int INODE = 0x20;
    private static final int SIZE = 0x28;
    private static final int BTIME = 0x50;
    private static final int MTIME = 0x70;
    private static final int RDEV_MAJOR = 0x80;
    private static final int RDEV_MINOR = 0x84;
    private static final int DEV_MAJOR = 0x88;
    private static final int DEV_MINOR = 0x8c;
    private static final int DIO_MEM_ALIGN = 0x98;
    private static final int DIO_OFFSET_ALIGN = 0x9c;

    // struct statfs
    private static final int STATFS_BYTES = 120;
    private static final int FSID = 56;

    public static FileStatus of(int fd) throws ErrnoException {
        try (Reader reader = new Reader()) {
            Linux.check(reader.read(fd, 0), "examine the file");
            ByteBuffer statx = reader.memory.bytes();
            boolean knowsAlignment = (statx.getInt(0) & WANT_DIOALIGN) != 0;
            return new FileStatus(
                    Short.toUnsignedInt(statx.getShort(MODE)),
                    statx.getLong(INODE),
                    (statx.getInt(0) & WANT_BTIME) != 0 ? reader.nanosAt(BTIME) : 0,
                    reader.modifiedMillis(),
                    statx.getInt(DEV_MAJOR) + ":" + statx.getInt(DEV_MINOR),
                    reader.sizeBytes(),
                    Math.max(NativeMemory.PAGE_BYTES, statx.getInt(BLKSIZE)),
                    statx.getInt(RDEV_MAJOR) + ":" + statx.getInt(RDEV_MINOR),
                    knowsAlignment ? statx.getInt(DIO_MEM_ALIGN) : 0,
                    knowsAlignment ? statx.getInt(DIO_OFFSET_ALIGN) : 0);
        }
    }

    /** The id of the file system that holds a file, or 0 if it has none. Most derive it from their UUID. */
    public static long fileSystemId(int fd) throws ErrnoException {
        Memory memory = NativeMemory.allocate(STATFS_BYTES);
        try {
            Linux.check(Linux.C.fstatfs(fd, memory.address()), "examine the file system");
            return memory.bytes().getLong(FSID);
        } finally {
            NativeMemory.free(memory);
        }
    }

    public boolean isBlockDevice() {
        return (mode & TYPE_MASK) == TYPE_BLOCK;
    }

    /** Asks again and again without allocating. One thread uses it at a time. */
    public static final class Reader implements AutoCloseable {
        /** The answer, then an empty path. */
        private final Memory memory = NativeMemory.allocate(BYTES + 1);

        /** Takes what the kernel has at hand, without asking a file server, and says whether it could. */
        public boolean readCached(int fd) {
            return read(fd, AT_STATX_DONT_SYNC) == 0;
        }

        public long sizeBytes() {
            return memory.bytes().getLong(SIZE);
        }

        /** How many names the file has. */
        public int links() {
            return memory.bytes().getInt(NLINK);
        }

        public long modifiedMillis() {
            return nanosAt(MTIME) / 1_000_000;
        }

        @Override
        public void close() {
            NativeMemory.free(memory);
        }

        private int read(int fd, int flags) {
            return (int) Linux.C.syscall(
                    SYS_STATX,
                    fd,
                    memory.address() + BYTES,
                    AT_EMPTY_PATH | flags,
                    WANT_BASIC | WANT_BTIME | WANT_DIOALIGN,
                    memory.address());
        }

        private long nanosAt(int timestamp) {
            return memory.bytes().getLong(timestamp) * 1_000_000_000
                    + memory.bytes().getInt(timestamp + Long.BYTES);
        }
    }
}
