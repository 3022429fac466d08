package dev.blkmimic.shim.nbd;

import dev.blkmimic.shim.tls.Credentials;
import org.jspecify.annotations.Nullable;

/**
 * What NBD clients are held to.
 *
 * @param maxConnections the most connections at once
 * @param handshakeNanos the time in which a client must have chosen an export
 * @param maxBufferedBytes the most memory in the buffers of all requests
 * @param tls if set, every client must start TLS and show a certificate
 */
public record ClientRules(
        int maxConnections,
        long handshakeNanos,
        long maxBufferedBytes,
        @Nullable Credentials tls) {
    public static final ClientRules DEFAULT = new ClientRules(1024, 30_000_000_000L, 1L << 30, null);
}
