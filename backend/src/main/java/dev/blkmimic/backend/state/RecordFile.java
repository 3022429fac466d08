package dev.blkmimic.backend.state;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.blkmimic.spi.Store;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Optional;
import java.util.zip.CRC32C;

/**
 * The file of one stored record. Big-endian:
 *
 * <pre>
 * 0   8  "BLKMIMIC"
 * 8   4  version of this envelope, 1
 * 12  4  version of the content
 * 16  4  length of the content
 * 20  n  content
 *     4  CRC-32C of all that precedes
 * </pre>
 */
public final class RecordFile {
    private static final long MAGIC = 0x424c4b4d494d4943L;
    private static final int ENVELOPE_VERSION = 1;
    private static final int HEADER_BYTES = 20;
    private static final int OVERHEAD_BYTES = HEADER_BYTES + Integer.BYTES;

    private RecordFile() {}

    /** The content, or nothing if the file is not a whole record of that version. */
    public static Optional<ByteBuffer> read(Path file, int version) throws IOException {
        long size = Files.size(file);
        if (size < OVERHEAD_BYTES || size > Store.MAX_BYTES + OVERHEAD_BYTES) {
            return Optional.empty();
        }
        ByteBuffer bytes = ByteBuffer.wrap(Files.readAllBytes(file));
        int length = bytes.capacity() - OVERHEAD_BYTES;
        boolean whole = bytes.getLong() == MAGIC
                && bytes.getInt() == ENVELOPE_VERSION
                && bytes.getInt() == version
                && bytes.getInt() == length
                && bytes.getInt(HEADER_BYTES + length) == checksum(bytes, HEADER_BYTES + length);
        return whole ? Optional.of(bytes.slice(HEADER_BYTES, length)) : Optional.empty();
    }

    /** The texts of a record that {@link #writeTexts} made, or none if it is damaged. */
    public static List<String> readTexts(Path file, int version) throws IOException {
        return read(file, version)
                .map(content -> List.of(UTF_8.decode(content).toString().split("\0", -1)))
                .orElse(List.of());
    }

    /** Writes a record of texts in UTF-8, with a NUL between them. */
    public static void writeTexts(Path file, int version, String... texts) throws IOException {
        write(file, version, String.join("\0", texts).getBytes(UTF_8));
    }

    /** Replaces the file whole, and durably. */
    public static void write(Path file, int version, byte[] content) throws IOException {
        makeFolders(requireNonNull(file.getParent()));
        Path fresh = file.resolveSibling(file.getFileName() + ".new");
        overwrite(fresh, version, content);
        Files.move(fresh, file, StandardCopyOption.ATOMIC_MOVE);
        syncFolderOf(file);
    }

    /** Writes over the file in place, which needs no space if its length stays. A crash may leave it damaged. */
    public static void overwrite(Path file, int version, byte[] content) throws IOException {
        ByteBuffer bytes = ByteBuffer.allocate(content.length + OVERHEAD_BYTES);
        bytes.putLong(MAGIC)
                .putInt(ENVELOPE_VERSION)
                .putInt(version)
                .putInt(content.length)
                .put(content);
        bytes.putInt(checksum(bytes, bytes.position())).flip();
        try (FileChannel channel = FileChannel.open(file, StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
            while (bytes.hasRemaining()) {
                channel.write(bytes);
            }
            channel.truncate(bytes.limit()).force(true);
        }
    }

    /** Makes a file's name, or its absence, durable. */
    public static void syncFolderOf(Path file) throws IOException {
        try (FileChannel channel =
                FileChannel.open(requireNonNull(file.toAbsolutePath().getParent()))) {
            channel.force(true);
        }
    }

    private static void makeFolders(Path folder) throws IOException {
        if (!Files.isDirectory(folder)) {
            makeFolders(requireNonNull(folder.toAbsolutePath().getParent()));
            Files.createDirectories(folder);
            syncFolderOf(folder);
        }
    }

    private static int checksum(ByteBuffer bytes, int length) {
        CRC32C crc = new CRC32C();
        crc.update(bytes.slice(0, length));
        return (int) crc.getValue();
    }
}
