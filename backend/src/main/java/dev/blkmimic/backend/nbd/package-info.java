/** The NBD wire format, and the client that makes any NBD server a device. */
@NullMarked
package dev.blkmimic.backend.nbd;

import org.jspecify.annotations.NullMarked;
