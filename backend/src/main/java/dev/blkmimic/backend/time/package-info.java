/** Real and virtual time. */
@NullMarked
package dev.blkmimic.backend.time;

import org.jspecify.annotations.NullMarked;
