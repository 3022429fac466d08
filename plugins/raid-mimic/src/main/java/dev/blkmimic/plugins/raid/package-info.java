/** Finds the stripe of hidden RAID storage by timing the guests' writes, and aligns to it. */
@NullMarked
package dev.blkmimic.plugins.raid;

import org.jspecify.annotations.NullMarked;
