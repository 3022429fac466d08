/** Log skipping, after Popovici 2007, chapter 5: a write-ahead log whose records go where the head is about to be. */
@NullMarked
package dev.blkmimic.plugins.logskip;

import org.jspecify.annotations.NullMarked;
