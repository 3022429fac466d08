package dev.blkmimic.backend.layout;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.blkmimic.spi.layout.LayoutContext;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.UUID;

/** Gives each layout its {@link LayoutContext#scratchpad}. */
public interface Scratchpads {
    /** With {@code readOnly}, changes to it are not kept. */
    ByteBuffer open(UUID id, int bytes, boolean readOnly) throws IOException;

    /** Mapped files in a folder. Their pages reach the disk in any order, so they count only within one boot. */
    static Scratchpads inFolder(Path folder) {
        return (id, bytes, readOnly) -> {
            byte[] boot = Files.readString(Path.of("/proc/sys/kernel/random/boot_id"))
                    .strip()
                    .getBytes(US_ASCII);
            int start = 64;
            Path file = folder.resolve(id + ".scratchpad");
            byte[] old =
                    Files.exists(file) && Files.size(file) == start + (long) bytes ? Files.readAllBytes(file) : null;
            boolean valid = old != null && Arrays.equals(old, 0, boot.length, boot, 0, boot.length);
            if (readOnly) {
                return old != null && valid ? ByteBuffer.wrap(old).slice(start, bytes) : ByteBuffer.allocate(bytes);
            }
            if (!valid) {
                // Written out, so that a full file system fails here and not at a store to the mapping.
                Files.createDirectories(folder);
                Files.write(file, Arrays.copyOf(boot, start + bytes));
            }
            try (FileChannel channel = FileChannel.open(file, StandardOpenOption.READ, StandardOpenOption.WRITE)) {
                return channel.map(FileChannel.MapMode.READ_WRITE, start, bytes);
            }
        };
    }
}
