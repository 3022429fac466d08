package dev.blkmimic.backend.file;

/**
 * How to open a file or a block device.
 *
 * @param readOnly whether to leave it unchanged
 * @param direct whether to bypass the host's cache, wherever that can be done
 * @param uring whether to try io_uring before the thread pool
 * @param raw whether to serve it although it looks like an image in another format
 * @param sizeBytes the size to create the file with, or to grow it to, rounded up to whole sectors; 0 for neither
 */
public record FileOptions(boolean readOnly, boolean direct, boolean uring, boolean raw, long sizeBytes) {}
