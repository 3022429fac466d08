/** What the front ends have in common. Each has a package of its own below this one. */
@NullMarked
package dev.blkmimic.shim;

import org.jspecify.annotations.NullMarked;
