/** The NBD server. {@code NbdServer} accepts a client and negotiates with it, and hands it to its device's {@code NbdConnections} or to a {@code TlsThread}. From there a write goes from {@code Connection} to {@code Transmission}, and as an {@code NbdRequest} along a {@code RequestPath} to the engine. */
@NullMarked
package dev.blkmimic.shim.nbd;

import org.jspecify.annotations.NullMarked;
