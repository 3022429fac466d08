/** The textbook schedulers, which go by arrival and by distance. */
@NullMarked
package dev.blkmimic.plugins.classic;

import org.jspecify.annotations.NullMarked;
