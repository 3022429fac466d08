package dev.blkmimic.backend.file;

import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Extents;
import dev.blkmimic.spi.device.Memory;

/** The blocking calls that free, zero and look up a file's space. Each returns 0 or a negated errno. */
final class SpaceCalls {
    private static final int KEEP_SIZE = 0x01;
    private static final int PUNCH_HOLE = 0x02;
    private static final int ZERO_RANGE = 0x10;
    private static final int SEEK_DATA = 3;
    private static final int SEEK_HOLE = 4;
    private static final long BLKDISCARD = 0x1277;

    private SpaceCalls() {}

    static long trim(OpenFile file, Command command) {
        if (!file.blockDevice) {
            return fallocate(file, PUNCH_HOLE, command);
        }
        Memory range = NativeMemory.allocate(2 * Long.BYTES);
        range.bytes().putLong(0, command.offset()).putLong(Long.BYTES, command.length());
        long result = Linux.resultOrErrno(Linux.C.ioctl(file.fd, BLKDISCARD, range.address()));
        NativeMemory.free(range);
        return result;
    }

    /** A punched hole reads as zeroes on block devices too: they refuse to punch one otherwise. */
    static long zero(OpenFile file, Command command) {
        return !command.keepAllocated() && fallocate(file, PUNCH_HOLE, command) == 0
                ? 0
                : fallocate(file, ZERO_RANGE, command);
    }

    static long extents(OpenFile file, Command command) {
        if (file.blockDevice) {
            return -Linux.EOPNOTSUPP;
        }
        long at = command.offset();
        boolean room = true;
        for (int step = 0; room && at < command.end() && step < Extents.MAX_COUNT; step++) {
            long data = Linux.resultOrErrno(Linux.C.lseek(file.fd, at, SEEK_DATA));
            boolean inHole = data == -Linux.ENXIO || data > at;
            long next = data == -Linux.ENXIO ? command.end() : inHole ? data : Linux.C.lseek(file.fd, at, SEEK_HOLE);
            // "Data" is never wrong, so it also answers a failed look-up.
            long end = next > at ? Math.min(next, command.end()) : command.end();
            room = command.extents().add(end - at, inHole ? Extents.HOLE | Extents.ZERO : Extents.DATA);
            at = end;
        }
        return 0;
    }

    private static long fallocate(OpenFile file, int mode, Command command) {
        return Linux.resultOrErrno(Linux.C.fallocate(file.fd, mode | KEEP_SIZE, command.offset(), command.length()));
    }
}
