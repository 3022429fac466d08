/** Fitting background reads around the guests' requests. */
@NullMarked
package dev.blkmimic.spi.background;

import org.jspecify.annotations.NullMarked;
