package dev.blkmimic.backend.linux;

import dev.blkmimic.spi.device.Memory;

/** The file systems that need special treatment. The numbers are those of {@code linux/magic.h} and {@code linux/fs.h}. */
public enum FileSystemKind {
    /**
     * Btrfs, for a file that has data checksums (one without {@code chattr +C}). Under O_DIRECT it computes them from
     * the caller's buffer, so a buffer that changes meanwhile fails a read, or before Linux 6.14 leaves a block that can
     * never be read again.
     */
    CHECKSUMMING,

    /** NFS, SMB, AFS and 9p, where {@code flock} is a byte-range lock on the whole file. */
    NETWORK,

    OTHER;

    private static final int BTRFS = 0x9123683e;
    private static final int NFS = 0x6969;
    private static final int CIFS = 0xff534d42;
    private static final int SMB2 = 0xfe534d42;
    private static final int AFS = 0x6b414653;
    private static final int V9FS = 0x01021997;
    private static final long FS_IOC_GETFLAGS = 0x80086601L;
    private static final int FS_NOCOW_FL = 0x00800000;

    /** Room for {@code struct statfs}, whose first field is the type. */
    private static final int STATFS_BYTES = 256;

    /** Where an open file lies. A block device is {@link #OTHER}, wherever its node is. */
    public static FileSystemKind of(int fd) {
        Memory answer = NativeMemory.allocate(STATFS_BYTES);
        try {
            if (FileStatus.of(fd).isBlockDevice() || Linux.C.fstatfs(fd, answer.address()) < 0) {
                return OTHER;
            }
            return switch ((int) answer.bytes().getLong(0)) {
                case BTRFS -> isNoCow(fd, answer) ? OTHER : CHECKSUMMING;
                case NFS, CIFS, SMB2, AFS, V9FS -> NETWORK;
                default -> OTHER;
            };
        } catch (ErrnoException e) {
            return OTHER; // Whoever opened the file examines it too, and reports this.
        } finally {
            NativeMemory.free(answer);
        }
    }

    private static boolean isNoCow(int fd, Memory answer) {
        return Linux.C.ioctl(fd, FS_IOC_GETFLAGS, answer.address()) == 0
                && (answer.bytes().getInt(0) & FS_NOCOW_FL) != 0;
    }
}
