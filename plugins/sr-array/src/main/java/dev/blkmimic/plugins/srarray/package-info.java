/** The SR-Array of Yu et al. 2000: striping, rotational replicas on each disk, and mirrors across disks. */
@NullMarked
package dev.blkmimic.plugins.srarray;

import org.jspecify.annotations.NullMarked;
