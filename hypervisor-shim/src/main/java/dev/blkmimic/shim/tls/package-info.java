/** TLS for stream sockets: a server's credentials, and the tunnel that keeps the cipher off the event loop. */
@NullMarked
package dev.blkmimic.shim.tls;

import org.jspecify.annotations.NullMarked;
