package dev.blkmimic.backend.file;

import dev.blkmimic.backend.linux.FileSystemKind;
import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.spi.device.Memory;

/**
 * Keeps two programs from writing one image, or one from reading what another writes.
 *
 * <p>QEMU announces itself by shared open-file-description locks: on byte 100 + n for each permission n that it uses,
 * and on byte 200 + n for each that it denies to others. We do the same, and take a {@code flock} for everyone else.
 * On a network file system a {@code flock} is itself a lock on every byte, which others would read as every permission
 * used and denied. There the byte locks stand alone, and keep out whoever asks for an exclusive {@code flock}.
 */
final class ImageLocks {
    private static final int F_OFD_GETLK = 36;
    private static final int F_OFD_SETLK = 37;
    private static final short F_RDLCK = 0;
    private static final short F_WRLCK = 1;
    private static final short F_UNLCK = 2;
    private static final int LOCK_SH = 1;
    private static final int LOCK_EX = 2;
    private static final int LOCK_NB = 4;
    private static final int LOCK_UN = 8;

    private static final int USES_READ = 100;
    private static final int USES_WRITE = 101;
    private static final int USES_RESIZE = 103;
    private static final int DENIES_READ = 200;
    private static final int DENIES_WRITE = 201;
    private static final int DENIES_RESIZE = 203;

    // struct flock
    private static final int FLOCK_BYTES = 32;
    private static final int FLOCK_START = 8;
    private static final int FLOCK_LENGTH = 16;
    private static final int FLOCK_PID = 24;

    private ImageLocks() {}

    /** Takes the locks, which last until the file is closed, or none. A file system without locks counts as free. */
    static boolean tryLock(int fd, boolean readOnly) {
        return tryLock(fd, readOnly, FileSystemKind.of(fd));
    }

    static boolean tryLock(int fd, boolean readOnly, FileSystemKind fileSystem) {
        Memory flock = NativeMemory.allocate(FLOCK_BYTES);
        try {
            boolean free = fileSystem == FileSystemKind.NETWORK
                    || granted(Linux.C.flock(fd, (readOnly ? LOCK_SH : LOCK_EX) | LOCK_NB));
            int[] announced = {USES_READ, readOnly ? USES_READ : USES_WRITE, DENIES_WRITE, DENIES_RESIZE};
            for (int lockByte : announced) {
                free = free && granted(control(fd, F_OFD_SETLK, flock, F_RDLCK, lockByte, 1));
            }
            int[] conflicting = {USES_WRITE, USES_RESIZE, DENIES_READ, readOnly ? DENIES_READ : DENIES_WRITE};
            for (int lockByte : conflicting) {
                free = free
                        && (control(fd, F_OFD_GETLK, flock, F_WRLCK, lockByte, 1) < 0
                                || flock.bytes().getShort(0) == F_UNLCK);
            }
            if (!free) {
                control(fd, F_OFD_SETLK, flock, F_UNLCK, 0, 0);
                Linux.C.flock(fd, LOCK_UN);
            }
            return free;
        } finally {
            NativeMemory.free(flock);
        }
    }

    private static boolean granted(int result) {
        long outcome = Linux.resultOrErrno(result);
        return outcome != -Linux.EAGAIN && outcome != -Linux.EACCES;
    }

    private static int control(int fd, int command, Memory flock, short type, long start, long length) {
        flock.bytes()
                .putShort(0, type)
                .putLong(FLOCK_START, start)
                .putLong(FLOCK_LENGTH, length)
                .putInt(FLOCK_PID, 0);
        return Linux.C.fcntl(fd, command, flock.address());
    }
}
