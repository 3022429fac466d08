package dev.blkmimic.spi.device;

import java.nio.ByteBuffer;

/**
 * Off-heap memory, as Java and as the kernel see it. Users of {@code bytes} keep to absolute accesses, and change
 * neither its position, its limit nor its byte order.
 *
 * @param bytes the memory
 * @param address where its first byte is in this process
 */
public record Memory(ByteBuffer bytes, long address) {}
