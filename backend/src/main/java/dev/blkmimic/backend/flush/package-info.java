/** Durability: shared flushes, forced unit access, and the fault that stands after a flush has failed. */
@NullMarked
package dev.blkmimic.backend.flush;

import org.jspecify.annotations.NullMarked;
