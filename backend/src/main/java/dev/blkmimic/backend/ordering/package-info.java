/** Keeps requests that overlap in the order of their arrival. */
@NullMarked
package dev.blkmimic.backend.ordering;

import org.jspecify.annotations.NullMarked;
