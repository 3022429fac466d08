/** Runs the daemon, other servers and outside tools for tests. Whatever goes wrong is an {@link AssertionError}. */
@NullMarked
package dev.blkmimic.harness;

import org.jspecify.annotations.NullMarked;
