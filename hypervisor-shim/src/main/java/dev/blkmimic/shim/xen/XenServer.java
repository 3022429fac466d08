package dev.blkmimic.shim.xen;

import dev.blkmimic.backend.linux.Cleanup;
import dev.blkmimic.backend.loop.EventLoop;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;

/**
 * Serves disks to the Xen domains that {@link Toolstack} plugs them into. When it stops, guests stay attached and wait
 * for a successor with the same state folder. Any thread may use it, but its methods other than {@link #ringsOn} block.
 */
public final class XenServer implements Closeable {
    private final XenDisks disks;
    private final XenBus bus;
    private final Closeable claim;
    private boolean stopped;

    XenServer(XenStore store, Hypervisor hypervisor, XenFolder folder) throws IOException {
        claim = folder.claim();
        disks = new XenDisks(hypervisor, folder.path());
        bus = new XenBus(store, disks, folder.owner());
    }

    /** Fails unless this is a Xen host. It is quick, and changes nothing. */
    public static void requireXen() throws IOException {
        NativeHypervisor.requireDrivers();
    }

    /** Loads Xen's libraries, or says in one line what is missing.  */
    public static XenServer open(Path stateFolder) throws IOException {
        Hypervisor hypervisor = new NativeHypervisor();
        XenStore store = new NativeXenStore();
        try {
            return new XenServer(store, hypervisor, new XenFolder(stateFolder));
        } catch (IOException e) {
            store.close();
            throw e;
        }
    }

    /** Makes the front end that serves the rings of a device's disks on its loop. */
    public XenRings ringsOn(EventLoop deviceLoop) {
        return new XenRings(deviceLoop, disks, bus::review);
    }

    /** Starts to look for guests, those of a predecessor included. */
    public void start() {
        bus.start();
    }

    /** Connects no more rings. Those that are connected go on until their devices stop them. */
    public synchronized void stop() {
        if (!stopped) {
            stopped = true;
            bus.stop();
        }
    }

    /** Lets a successor start. Close every {@link XenRings} first. */
    @Override
    public void close() throws IOException {
        stop();
        Cleanup.await(); // The successor must be able to bind the guests' event channels.
        claim.close();
    }
}
