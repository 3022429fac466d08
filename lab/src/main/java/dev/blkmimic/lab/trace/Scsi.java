package dev.blkmimic.lab.trace;

import dev.blkmimic.spi.Op;
import org.jspecify.annotations.Nullable;

/** The operation codes of SCSI Block Commands. */
final class Scsi {
    private Scsi() {}

    /** The kind of a command, or null if it is no read, write or flush. */
    static @Nullable Op op(int code) {
        return switch (code) {
            case 0x08, 0x28, 0xa8, 0x88 -> Op.READ;
            case 0x0a, 0x2a, 0xaa, 0x8a, 0x2e, 0xae, 0x8e -> Op.WRITE;
            case 0x35, 0x91 -> Op.FLUSH;
            default -> null;
        };
    }

    static String notice(long others) {
        return others + " SCSI commands that are not reads, writes or flushes are left out";
    }
}
