package dev.blkmimic.server.storage;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * Asks Linux what the medium under a file or a block device writes whole. Many drives accept 512 bytes and rewrite
 * 4 KiB, so that a power cut can take a write's neighbours with it.
 */
public final class PhysicalSectors {
    private static final int MAX_BYTES = 4096;

    private PhysicalSectors() {}

    /** 1 if that is not known. */
    public static int of(String source) {
        try {
            Path path = Path.of(source);
            long device = (Long) Files.getAttribute(path, Files.isRegularFile(path) ? "unix:dev" : "unix:rdev");
            Path sys = Path.of(
                    "/sys/dev/block", (device >> 8 & 0xfff) + ":" + ((device & 0xff) | (device >> 12 & 0xfff00)));
            Path disk = Files.exists(sys.resolve("partition")) ? sys.resolve("..") : sys;
            return Integer.parseInt(Files.readString(disk.resolve("queue/physical_block_size"))
                                    .strip())
                            > 512
                    ? MAX_BYTES
                    : 1;
        } catch (IOException | IllegalArgumentException e) {
            return 1;
        }
    }
}
