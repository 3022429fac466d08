/** Chooses the shape of an SR-Array from a disk's timing and a workload's traits, after Yu et al. 2000, section 2. */
@NullMarked
package dev.blkmimic.lab.advise;

import org.jspecify.annotations.NullMarked;
