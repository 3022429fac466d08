package dev.blkmimic.shim.xen;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.shim.FrontEnd;
import dev.blkmimic.spi.Clock;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * Serves disks to the Xen domains that {@link Toolstack} plugs them into. When it stops, guests stay attached and wait
 * for a successor with the same state folder. It belongs to its event loop's thread.
 */
public final class XenServer implements FrontEnd {
    private final List<Connection> active = new ArrayList<>();
    private final Connections connections;
    private final XenBus bus;
    private final Closeable claim;

    private boolean stopped;

    XenServer(EventLoop loop, XenStore store, Hypervisor hypervisor, XenFolder folder) throws IOException {
        claim = folder.claim();
        connections = new Connections(loop, hypervisor, folder.path(), this::begin);
        bus = new XenBus(store, connections, folder.owner());
    }

    /** Fails unless this is a Xen host. It is quick, and changes nothing. */
    public static void requireXen() throws IOException {
        NativeHypervisor.requireDrivers();
    }

    /** Loads Xen's libraries, or says in one line what is missing.  */
    public static XenServer open(EventLoop loop, Path stateFolder) throws IOException {
        Hypervisor hypervisor = new NativeHypervisor();
        XenStore store = new NativeXenStore();
        try {
            return new XenServer(loop, store, hypervisor, new XenFolder(stateFolder));
        } catch (IOException e) {
            store.close();
            throw e;
        }
    }

    /** Lets a disk be attached under its name. */
    @Override
    public void add(Disk disk) {
        connections.disks().put(disk.name(), disk);
        bus.review();
    }

    /** Starts to look for guests, those of a predecessor included. */
    public void start() {
        bus.start();
    }

    @Override
    public int receive(long nowNanos) {
        int count = 0;
        for (int i = 0; i < active.size(); i++) {
            count += active.get(i).take();
        }
        return count;
    }

    @Override
    public int send() {
        int count = 0;
        for (int i = active.size() - 1; i >= 0; i--) {
            count += active.get(i).answer();
            if (active.get(i).isOver()) {
                active.remove(i).close();
            }
        }
        return count;
    }

    @Override
    public long rest() {
        boolean quiet = true;
        for (int i = 0; i < active.size(); i++) {
            quiet &= active.get(i).rest();
        }
        return quiet ? Clock.NEVER : 0;
    }

    @Override
    public int connections() {
        return active.size();
    }

    @Override
    public int connections(Disk disk) {
        return (int) active.stream().filter(each -> each.serves(disk)).count();
    }

    @Override
    public void resized(Disk disk) {
        bus.review();
    }

    @Override
    public void stop(Disk disk) {
        connections.disks().remove(disk.name(), disk);
        active.stream().filter(each -> each.serves(disk)).forEach(Connection::stop);
    }

    @Override
    public void stop() {
        if (!stopped) {
            stopped = true;
            bus.stop();
            active.forEach(Connection::stop);
        }
    }

    @Override
    public void close() {
        stop();
        active.forEach(Connection::close);
        active.clear();
        try {
            claim.close();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private void begin(Connection connection) {
        active.add(connection);
        connection.start();
        if (stopped || connections.disks().values().stream().noneMatch(connection::serves)) {
            connection.stop();
        }
    }
}
