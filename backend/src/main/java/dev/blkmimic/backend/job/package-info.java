/** Scrubs and backups of live disks, as background tasks. */
@NullMarked
package dev.blkmimic.backend.job;

import org.jspecify.annotations.NullMarked;
