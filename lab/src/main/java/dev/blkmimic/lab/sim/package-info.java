/** Simulated devices as their users see them: opened by name, holding data, and driven by a clock. */
@NullMarked
package dev.blkmimic.lab.sim;

import org.jspecify.annotations.NullMarked;
