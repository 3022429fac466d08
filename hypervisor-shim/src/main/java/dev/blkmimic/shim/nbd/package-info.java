/** The NBD server. A write goes from {@code Connection} to {@code Transmission}, and as an {@code NbdRequest} to the ring. */
@NullMarked
package dev.blkmimic.shim.nbd;

import org.jspecify.annotations.NullMarked;
