package dev.blkmimic.shim.nbd;

/**
 * What a handshake settled.
 *
 * @param export what the client chose
 * @param structured whether replies with data must be structured
 * @param allocation whether {@code base:allocation} was selected for this export
 */
record Session(Export export, boolean structured, boolean allocation) {
    static final int ALLOCATION_CONTEXT = 1;
}
