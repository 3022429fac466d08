/** Device models: what a request would cost, learned from what earlier ones did. */
@NullMarked
package dev.blkmimic.spi.model;

import org.jspecify.annotations.NullMarked;
