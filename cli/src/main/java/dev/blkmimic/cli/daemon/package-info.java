/** The serving process: its devices, disks and front ends, put together and taken apart in order. */
@NullMarked
package dev.blkmimic.cli.daemon;

import org.jspecify.annotations.NullMarked;
