/** The path of a request: ring, ordering, shaping, scheduling and dispatch. Start at {@code Dispatcher}. */
@NullMarked
package dev.blkmimic.backend.engine;

import org.jspecify.annotations.NullMarked;
