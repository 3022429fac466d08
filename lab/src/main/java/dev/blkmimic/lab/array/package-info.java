/** The timing of RAID controllers over simulated drives. */
@NullMarked
package dev.blkmimic.lab.array;

import org.jspecify.annotations.NullMarked;
