package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.engine.Disk;
import java.util.ArrayList;
import java.util.List;

/**
 * A disk that clients can ask for.
 *
 * @param disk the disk
 * @param connections the front end on its device's thread
 * @param tlsPaths its TLS connections, and their lock; see {@link ProducerPath}
 */
record Export(Disk disk, NbdConnections connections, List<ProducerPath> tlsPaths) {
    Export(Disk disk, NbdConnections connections) {
        this(disk, connections, new ArrayList<>());
    }
}
