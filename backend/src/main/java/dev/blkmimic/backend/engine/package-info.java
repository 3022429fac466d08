/** The engine of one device as front ends and the server see it: its disks, how requests get in, and its round. */
@NullMarked
package dev.blkmimic.backend.engine;

import org.jspecify.annotations.NullMarked;
