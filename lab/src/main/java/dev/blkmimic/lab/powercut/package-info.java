/** Tries any layout with seeded power cuts. */
@NullMarked
package dev.blkmimic.lab.powercut;

import org.jspecify.annotations.NullMarked;
