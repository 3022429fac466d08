/** Builds Linux guests from Debian packages and runs scripts in them under QEMU. Start at {@link dev.blkmimic.guest.Guest}. */
@NullMarked
package dev.blkmimic.guest;

import org.jspecify.annotations.NullMarked;
