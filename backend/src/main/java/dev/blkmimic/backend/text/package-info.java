/** Showing text that came from outside. */
@NullMarked
package dev.blkmimic.backend.text;

import org.jspecify.annotations.NullMarked;
