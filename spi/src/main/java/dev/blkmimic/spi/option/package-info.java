/** Typed options, and the {@code name,key=value} text in which users set them. */
@NullMarked
package dev.blkmimic.spi.option;

import org.jspecify.annotations.NullMarked;
