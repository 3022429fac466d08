package dev.blkmimic.shim.xen;

import dev.blkmimic.backend.engine.Disk;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;

/** The disks that may be attached, by name. Devices' threads change them, and the XenBus thread connects rings to them. */
final class XenDisks {
    /** A disk, and the front end on its device's thread. */
    record Entry(Disk disk, XenRings rings) {}

    /** A connection that has not started, and how many requests a predecessor left it. */
    record Opened(Connection connection, XenRings rings, int owed) {
        void start() {
            rings.adopt(connection);
        }

        void stop() {
            rings.dismiss(connection);
        }
    }

    private final Map<String, Entry> entries = new ConcurrentHashMap<>();
    private final Hypervisor hypervisor;
    private final Path logFolder;

    XenDisks(Hypervisor hypervisor, Path logFolder) {
        this.hypervisor = hypervisor;
        this.logFolder = logFolder;
    }

    void add(Disk disk, XenRings rings) {
        entries.put(disk.name(), new Entry(disk, rings));
    }

    void remove(Disk disk, XenRings rings) {
        entries.remove(disk.name(), new Entry(disk, rings));
    }

    void removeAll(XenRings rings) {
        entries.values().removeIf(entry -> entry.rings == rings);
    }

    boolean contains(Disk disk) {
        return find(disk.name()).filter(entry -> entry.disk == disk).isPresent();
    }

    Optional<Entry> find(String name) {
        return Optional.ofNullable(entries.get(name));
    }

    /** Maps a guest's ring and opens its log, which blocks. */
    Opened open(Vbd vbd, RingOffer offer, Entry entry, boolean readOnly, boolean resuming) throws IOException {
        Hypervisor.Link link = hypervisor.connect(vbd.domain(), offer);
        try {
            BackRing ring = BackRing.open(link.ring(), offer, logOf(vbd), resuming);
            return new Opened(
                    new Connection(entry.rings.loop(), entry.disk, readOnly, link, ring, offer.abi()),
                    entry.rings,
                    ring.owed());
        } catch (IOException e) {
            link.close();
            throw e;
        }
    }

    /** Deletes what was kept for a device that has no connection. */
    void forget(Vbd vbd) throws IOException {
        Files.deleteIfExists(logOf(vbd));
    }

    private Path logOf(Vbd vbd) {
        return logFolder.resolve(vbd.domain() + "-" + vbd.name() + ".inflight");
    }
}
