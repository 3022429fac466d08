package dev.blkmimic.spi;

import java.nio.ByteBuffer;
import java.util.Optional;
import java.util.function.Supplier;

/**
 * Keeps small records across restarts, tied to the identity of one device. Each record is stored with its version and
 * a checksum, and replaced whole or not at all. A damaged one is set aside and reads as absent.
 */
public interface Store {
    /** The largest record, in bytes. */
    int MAX_BYTES = 128 << 20;

    /**
     * Reads a record. This may block, so call it only while being created.
     *
     * @param name lower-case letters, digits and hyphens
     * @param version the format that the caller reads; a record of any other version reads as absent and stays
     */
    Optional<ByteBuffer> load(String name, int version);

    /** Replaces a record, in the background. The caller must not change {@code content} afterwards. */
    void save(String name, int version, byte[] content);

    /**
     * Replaces a record whose encoding takes long. {@code content} may run later, on another thread, or not at all if a
     * newer one comes. So it must work from a snapshot that nothing changes.
     */
    default void save(String name, int version, Supplier<byte[]> content) {
        save(name, version, content.get());
    }
}
