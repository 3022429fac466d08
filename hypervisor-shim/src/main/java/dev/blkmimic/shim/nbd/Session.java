package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.engine.Disk;

/**
 * What a handshake settled.
 *
 * @param disk the export
 * @param structured whether replies with data must be structured
 * @param allocation whether {@code base:allocation} was selected for this export
 */
record Session(Disk disk, boolean structured, boolean allocation) {
    static final int ALLOCATION_CONTEXT = 1;
}
