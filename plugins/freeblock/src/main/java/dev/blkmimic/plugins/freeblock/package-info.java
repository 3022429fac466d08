/** Background reads in the time that a disk would spend waiting for its platter. */
@NullMarked
package dev.blkmimic.plugins.freeblock;

import org.jspecify.annotations.NullMarked;
