/** The write shaper extension point: where writes are cut and joined. */
@NullMarked
package dev.blkmimic.spi.shape;

import org.jspecify.annotations.NullMarked;
