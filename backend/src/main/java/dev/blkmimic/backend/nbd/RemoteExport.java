package dev.blkmimic.backend.nbd;

import org.jspecify.annotations.Nullable;

/**
 * What a handshake settled.
 *
 * @param sizeBytes the size of the export
 * @param flags its transmission flags
 * @param minBlockBytes what offsets and lengths must be multiples of
 * @param preferredBytes the size that the server prefers, or 0
 * @param maxPayloadBytes the longest read or write
 * @param allocationContext the id of {@code base:allocation}, or null if it was not granted
 */
record RemoteExport(
        long sizeBytes,
        int flags,
        int minBlockBytes,
        int preferredBytes,
        int maxPayloadBytes,
        @Nullable Integer allocationContext) {
    boolean has(int flag) {
        return (flags & Nbd.FLAG_HAS_FLAGS) != 0 && (flags & flag) != 0;
    }

    /** Whether it takes every command that another one did. */
    boolean canStandInFor(RemoteExport other) {
        int relied = Nbd.FLAG_READ_ONLY | Nbd.FLAG_SEND_FLUSH | Nbd.FLAG_SEND_FUA;
        return sizeBytes == other.sizeBytes
                && ((flags ^ other.flags) & relied) == 0
                && minBlockBytes <= other.minBlockBytes
                && maxPayloadBytes >= other.maxPayloadBytes;
    }
}
