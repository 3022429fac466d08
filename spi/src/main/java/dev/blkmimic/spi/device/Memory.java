package dev.blkmimic.spi.device;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * Off-heap memory, as Java and as the kernel see it. Users of {@code bytes} keep to absolute accesses, and change
 * neither its position, its limit nor its byte order.
 *
 * @param bytes the memory
 * @param address where its first byte is in this process
 * @param lease set if another process can take the memory away
 */
public record Memory(
        ByteBuffer bytes, long address, @Nullable Lease lease) {
    /** Memory that stays. */
    public Memory(ByteBuffer bytes, long address) {
        this(bytes, address, null);
    }
}
