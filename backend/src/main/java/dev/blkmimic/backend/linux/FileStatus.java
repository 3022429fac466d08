package dev.blkmimic.backend.linux;

import dev.blkmimic.spi.device.Memory;
import java.nio.ByteBuffer;

/**
 * What {@code statx} says of an open file.
 *
 * @param mode the type and permission bits
 * @param inode the inode number
 * @param sizeBytes the length of a regular file
 * @param pageBytes the unit that its file system prefers; for huge pages, their size
 * @param blockDevice {@code major:minor} of the device that the file is, if it is one
 * @param directMemoryAlignment what O_DIRECT needs of addresses, or 0 if the kernel does not say
 * @param directOffsetAlignment what O_DIRECT needs of offsets and lengths, or 0 if the kernel does not say
 */
public record FileStatus(
        int mode,
        long inode,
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
    private static final int WANT_BASIC = 0x7ff;
    private static final int WANT_DIOALIGN = 0x2000;

    // struct statx
    private static final int BYTES = 256;
    private static final int BLKSIZE = 0x04;
    private static final int MODE = 0x1c;
    private static final int INODE = 0x20;
    private static final int SIZE = 0x28;
    private static final int RDEV_MAJOR = 0x80;
    private static final int RDEV_MINOR = 0x84;
    private static final int DIO_MEM_ALIGN = 0x98;
    private static final int DIO_OFFSET_ALIGN = 0x9c;

    public static FileStatus of(int fd) throws ErrnoException {
        Memory memory = NativeMemory.allocate(BYTES + 1);
        try {
            long emptyPath = memory.address() + BYTES;
            Linux.check(
                    (int) Linux.C.syscall(
                            SYS_STATX, fd, emptyPath, AT_EMPTY_PATH, WANT_BASIC | WANT_DIOALIGN, memory.address()),
                    "examine the file");
            ByteBuffer statx = memory.bytes();
            boolean knowsAlignment = (statx.getInt(0) & WANT_DIOALIGN) != 0;
            return new FileStatus(
                    Short.toUnsignedInt(statx.getShort(MODE)),
                    statx.getLong(INODE),
                    statx.getLong(SIZE),
                    Math.max(NativeMemory.PAGE_BYTES, statx.getInt(BLKSIZE)),
                    statx.getInt(RDEV_MAJOR) + ":" + statx.getInt(RDEV_MINOR),
                    knowsAlignment ? statx.getInt(DIO_MEM_ALIGN) : 0,
                    knowsAlignment ? statx.getInt(DIO_OFFSET_ALIGN) : 0);
        } finally {
            NativeMemory.free(memory);
        }
    }

    public boolean isBlockDevice() {
        return (mode & TYPE_MASK) == TYPE_BLOCK;
    }
}
