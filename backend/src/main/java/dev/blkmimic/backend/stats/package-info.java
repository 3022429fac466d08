/** Counts and latencies of disks and devices. Each belongs to its device's thread. */
@NullMarked
package dev.blkmimic.backend.stats;

import org.jspecify.annotations.NullMarked;
