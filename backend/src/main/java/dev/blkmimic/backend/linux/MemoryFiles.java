package dev.blkmimic.backend.linux;

import static java.nio.charset.StandardCharsets.US_ASCII;

/** Files that live in memory, to be shared with another process by descriptor. */
public final class MemoryFiles {
    private static final int MFD_CLOEXEC_AND_SEALING = 1 | 2;
    private static final int F_ADD_SEALS = 1033;
    private static final int F_GET_SEALS = 1034;
    private static final int F_SEAL_SHRINK = 2;
    private static final int F_SEAL_GROW = 4;

    private MemoryFiles() {}

    /** Makes one that is full of zeroes, and returns its descriptor. If {@code sealed}, its size cannot change. */
    public static int create(long bytes, boolean sealed) throws ErrnoException {
        int fd = Linux.check(
                Linux.C.memfd_create("blkmimic\0".getBytes(US_ASCII), MFD_CLOEXEC_AND_SEALING), "create a memory file");
        if (Linux.C.ftruncate(fd, bytes) < 0
                || (sealed && Linux.C.fcntl(fd, F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_GROW) < 0)) {
            int errno = Linux.errno();
            Linux.C.close(fd);
            throw new ErrnoException("size a memory file", errno);
        }
        return fd;
    }

    /** Whether no access to a mapping of this file can fault: it cannot shrink, and needs no huge pages. */
    public static boolean cannotFault(int fd) throws ErrnoException {
        int seals = Linux.C.fcntl(fd, F_GET_SEALS, 0);
        return seals > 0 && (seals & F_SEAL_SHRINK) != 0 && FileStatus.of(fd).pageBytes() <= 64 << 10;
    }
}
