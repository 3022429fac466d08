package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.engine.Disk;

/**
 * A disk that clients can ask for.
 *
 * @param disk the disk
 * @param connections the front end on its device's thread
 * @param writeLock held by a TLS connection's thread while it offers a modification; see {@link ProducerPath}
 */
record Export(Disk disk, NbdConnections connections, Object writeLock) {
    Export(Disk disk, NbdConnections connections) {
        this(disk, connections, new Object());
    }
}
