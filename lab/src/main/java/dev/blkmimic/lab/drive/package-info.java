/** The timing of single drives: spinning disks and flash. */
@NullMarked
package dev.blkmimic.lab.drive;

import org.jspecify.annotations.NullMarked;
