/** Acknowledges writes from a buffer that outlives the process, so that even a lone writer fills whole stripes. */
@NullMarked
package dev.blkmimic.backend.writeback;

import org.jspecify.annotations.NullMarked;
