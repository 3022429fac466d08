package dev.blkmimic.backend.file;

import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import java.util.Set;

/**
 * Decides which commands the event loop copies to or from the host's cache by itself. For some file systems io_uring
 * hands even those to a kernel thread, which takes several times as long as the copy.
 *
 * <p>Such a call can block, when the kernel throttles writers. After one that did, all go the usual way for long enough
 * to keep the loop's stalls to a fiftieth of its time.
 */
final class InlineCalls {
    /** Local ones, which answer without a network. XFS and Btrfs need no help. */
    private static final Set<String> FILE_SYSTEMS = Set.of("ext2", "ext3", "ext4", "overlay", "tmpfs");

    private static final int MAX_BYTES = 2 << 20;
    private static final long BLOCKED_NANOS = 8_000_000;
    private static final int REST_FACTOR = 50;

    private final boolean writes;
    private final boolean inMemory;
    private long fromNanos;

    InlineCalls(OpenFile file, FileOptions options) {
        String type = options.uring() ? file.fileSystem : "";
        inMemory = type.equals("tmpfs");
        writes = FILE_SYSTEMS.contains(type) && file.blockBytes == 1;
    }

    /** Whether a command needs nothing from the storage. A write to part of a page may have to read the rest. */
    boolean covers(Command command) {
        boolean wholePages = ((command.offset() | command.length()) & (NativeMemory.PAGE_BYTES - 1)) == 0;
        return command.length() <= MAX_BYTES
                && (inMemory ? command.op().movesData() : writes && wholePages && command.op() == Op.WRITE);
    }

    /** From when calls may be made. */
    long fromNanos() {
        return fromNanos;
    }

    void took(long startNanos, long endNanos) {
        if (endNanos - startNanos > BLOCKED_NANOS) {
            fromNanos = endNanos + REST_FACTOR * (endNanos - startNanos);
        }
    }
}
