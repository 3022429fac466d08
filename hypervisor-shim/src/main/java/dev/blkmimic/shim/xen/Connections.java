package dev.blkmimic.shim.xen;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.loop.EventLoop;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Consumer;

/** Where the XenBus thread hands rings to the event loop's. The XenBus thread calls every method that does not say otherwise. */
final class Connections {
    /** A connection that has not started, and how many requests a predecessor left it. */
    record Opened(Connection connection, int owed) {}

    private final Map<String, Disk> disks = new ConcurrentHashMap<>();
    private final EventLoop loop;
    private final Hypervisor hypervisor;
    private final Path logFolder;
    private final Consumer<Connection> starter;

    /** The loop's thread runs {@code starter}. */
    Connections(EventLoop loop, Hypervisor hypervisor, Path logFolder, Consumer<Connection> starter) {
        this.loop = loop;
        this.hypervisor = hypervisor;
        this.logFolder = logFolder;
        this.starter = starter;
    }

    /** The disks that may be attached, by name. Any thread may change them. */
    Map<String, Disk> disks() {
        return disks;
    }

    Optional<Disk> disk(String name) {
        return Optional.ofNullable(disks.get(name));
    }

    Opened open(Vbd vbd, RingOffer offer, Disk disk, boolean readOnly, boolean resuming) throws IOException {
        Hypervisor.Link link = hypervisor.connect(vbd.domain(), offer);
        try {
            BackRing ring = BackRing.open(link.ring(), offer, logOf(vbd), resuming);
            return new Opened(new Connection(loop, disk, readOnly, link, ring, offer.abi()), ring.owed());
        } catch (IOException e) {
            link.close();
            throw e;
        }
    }

    void start(Connection connection) {
        loop.execute(() -> starter.accept(connection));
    }

    void stop(Connection connection) {
        loop.execute(connection::stop);
    }

    /** Deletes what was kept for a device that has no connection. */
    void forget(Vbd vbd) throws IOException {
        Files.deleteIfExists(logOf(vbd));
    }

    private Path logOf(Vbd vbd) {
        return logFolder.resolve(vbd.domain() + "-" + vbd.name() + ".inflight");
    }
}
