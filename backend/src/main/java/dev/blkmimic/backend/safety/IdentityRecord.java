package dev.blkmimic.backend.safety;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.blkmimic.backend.state.DeviceIdentity;
import dev.blkmimic.backend.state.RecordFile;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;

/**
 * Says whose safety state a folder holds. Version 1 is the size, the birth time and the attachment as big-endian i64s,
 * then the name, the file system and the source in UTF-8, with a NUL between them.
 *
 * @param identity which storage it is
 * @param source what the user last called it
 * @param sizeBytes its size when it was last opened
 */
record IdentityRecord(DeviceIdentity identity, String source, long sizeBytes) {
    private static final String FILE = "identity.v1";
    private static final int VERSION = 1;
    private static final int NUMBER_BYTES = 3 * Long.BYTES;

    static IdentityRecord of(StorageFacts storage) {
        return new IdentityRecord(storage.identity(), storage.source(), storage.sizeBytes());
    }

    /** Nothing if the record is missing or damaged. */
    static Optional<IdentityRecord> read(Path folder) throws IOException {
        Path file = folder.resolve(FILE);
        return Files.exists(file) ? RecordFile.read(file, VERSION).flatMap(IdentityRecord::decode) : Optional.empty();
    }

    void write(Path folder) throws IOException {
        byte[] texts = String.join("\0", identity.name(), identity.fileSystem(), source)
                .getBytes(UTF_8);
        RecordFile.write(
                folder.resolve(FILE),
                VERSION,
                ByteBuffer.allocate(NUMBER_BYTES + texts.length)
                        .putLong(sizeBytes)
                        .putLong(identity.birthNanos())
                        .putLong(identity.attachment())
                        .put(texts)
                        .array());
    }

    private static Optional<IdentityRecord> decode(ByteBuffer in) {
        if (in.remaining() < NUMBER_BYTES) {
            return Optional.empty();
        }
        long sizeBytes = in.getLong();
        long birthNanos = in.getLong();
        long attachment = in.getLong();
        String[] texts = UTF_8.decode(in).toString().split("\0", -1);
        return texts.length != 3
                ? Optional.empty()
                : Optional.of(new IdentityRecord(
                        new DeviceIdentity(texts[0], texts[1], birthNanos, attachment), texts[2], sizeBytes));
    }
}
