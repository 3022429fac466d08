/** Schedulers that order requests by what they have learned from timing them. */
@NullMarked
package dev.blkmimic.plugins.diskmimic;

import org.jspecify.annotations.NullMarked;
