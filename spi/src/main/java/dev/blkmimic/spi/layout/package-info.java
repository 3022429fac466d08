/** Layouts: where a disk's blocks live on one or more devices. */
@NullMarked
package dev.blkmimic.spi.layout;

import org.jspecify.annotations.NullMarked;
