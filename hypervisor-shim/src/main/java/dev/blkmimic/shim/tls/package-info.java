/** TLS for stream sockets: a server's credentials, and the layer that encrypts one socket. */
@NullMarked
package dev.blkmimic.shim.tls;

import org.jspecify.annotations.NullMarked;
