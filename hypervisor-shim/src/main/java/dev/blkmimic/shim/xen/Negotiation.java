package dev.blkmimic.shim.xen;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.text.Text;
import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The XenBus state machine of one device's back end, on the XenBus thread. Each step goes by what the nodes say now, so
 * it makes no difference how many changes were missed, or whether a predecessor took the earlier steps.
 */
final class Negotiation {
    private static final Logger LOG = LoggerFactory.getLogger(Negotiation.class);

    /** A guest that reconnects for ever must not fill the log. */
    private static final int MAX_LOG_LINES = 100;

    private final Vbd vbd;
    private final XenStore store;
    private final XenDisks disks;
    private final Runnable stepAgain;
    private XenDisks.@Nullable Opened opened;
    private boolean stopAsked;
    private boolean diskMissed;
    private long publishedBytes;
    private int logLines;

    /** Any thread may run {@code stepAgain}. */
    Negotiation(Vbd vbd, XenStore store, XenDisks disks, Runnable stepAgain) {
        this.vbd = vbd;
        this.store = store;
        this.disks = disks;
        this.stepAgain = stepAgain;
    }

    /** Catches up with the nodes, and says whether the device still exists. */
    boolean step() throws IOException {
        noticeEnding();
        BusState own = BusState.read(store, vbd.back("state"));
        BusState guest = BusState.read(store, vbd.front("state"));
        boolean online = store.text(vbd.back("online")).equals("1");
        boolean gone = own == BusState.UNKNOWN || !vbd.hasFrontEnd(store);
        boolean hasRing = guest == BusState.INITIALISED || guest == BusState.CONNECTED || guest == BusState.CLOSING;
        if (!gone && hasRing && (own != BusState.CLOSED || mayReopen(guest, online))) {
            serve(own, guest, online);
        } else if (opened != null) {
            if (!stopAsked) {
                stopAsked = true;
                opened.stop();
            }
        } else if (gone || !online) {
            disks.forget(vbd);
            vbd.remove(store);
            LOG.info("{} is detached", vbd);
            return false;
        } else if (guest == BusState.INITIALISING) {
            XenDisks.Entry entry = findDisk();
            if (own != BusState.INIT_WAIT && entry != null) {
                publishFeatures(entry.disk());
                enter(BusState.INIT_WAIT);
            }
        } else if (own != BusState.CLOSED) {
            enter(BusState.CLOSED);
        }
        return true;
    }

    /** A driver need not wait for us before it offers a ring. After a fault it must, or the same ring would be taken. */
    private boolean mayReopen(BusState guest, boolean online) throws IOException {
        return online
                && guest != BusState.CLOSING
                && store.read(vbd.back("error")).isEmpty();
    }

    private void serve(BusState own, BusState guest, boolean online) throws IOException {
        boolean resuming = own == BusState.CONNECTED || own == BusState.CLOSING;
        XenDisks.Entry entry = findDisk();
        if (opened == null && !resuming && guest == BusState.CLOSING) {
            enter(BusState.CLOSED);
        } else if (opened == null && entry != null) {
            // Linux sets up a new ring if it sees Connected while it is closing.
            boolean closing = own == BusState.CLOSING || guest == BusState.CLOSING;
            connect(entry, resuming, closing ? BusState.CLOSING : BusState.CONNECTED);
        } else if (own == BusState.CONNECTED && (!online || guest == BusState.CLOSING)) {
            // The ring is served until the guest has closed: it may have data to write first.
            enter(BusState.CLOSING);
        } else if (own == BusState.CONNECTED && entry != null && entry.disk().sizeBytes() != publishedBytes) {
            publishDisk(entry.disk(), isReadOnly(entry.disk()));
            enter(BusState.CONNECTED);
        }
    }

    private void connect(XenDisks.Entry entry, boolean resuming, BusState next) throws IOException {
        Disk disk = entry.disk();
        boolean readOnly = isReadOnly(disk);
        XenDisks.Opened fresh;
        try {
            fresh = disks.open(vbd, RingOffer.read(store, vbd.frontEnd()), entry, readOnly, resuming);
        } catch (IOException e) {
            fail(Text.reason(e));
            return;
        }
        opened = fresh;
        stopAsked = false;
        fresh.connection().whenEnded(stepAgain);
        try {
            if (!resuming) {
                publishFeatures(disk);
            }
            publishDisk(disk, readOnly);
            // Before any request is taken, or a successor would start the ring afresh. Written again, it has the guest
            // look at the size.
            enter(next);
        } finally {
            fresh.start();
        }
        report(
                false,
                resuming ? "resumed with " + fresh.owed() + " unanswered requests" : "connected to " + disk.name());
    }

    private void noticeEnding() throws IOException {
        Connection.Ending ending = opened == null ? null : opened.connection().ending();
        if (ending != null) {
            opened = null;
            report(false, "disconnected after " + ending.requests() + " requests, " + ending.indirect() + " indirect");
            if (ending.fault() != null) {
                fail(ending.fault());
            }
        }
    }

    private void publishFeatures(Disk disk) throws IOException {
        boolean writable = !isReadOnly(disk);
        store.remove(vbd.back("error"));
        write("feature-flush-cache", 1);
        write("feature-barrier", 1);
        write("feature-discard", writable ? 1 : 0);
        write("feature-persistent", 0);
        write("feature-max-indirect-segments", Blkif.MAX_INDIRECT_SEGMENTS);
        write("max-ring-page-order", Blkif.MAX_RING_PAGE_ORDER);
        write("max-ring-pages", 1 << Blkif.MAX_RING_PAGE_ORDER);
    }

    private void publishDisk(Disk disk, boolean readOnly) throws IOException {
        int blockBytes = Math.max(Blkif.SECTOR_BYTES, disk.blockBytes());
        int leadBytes = Math.floorMod(-disk.startBytes(), blockBytes);
        publishedBytes = disk.sizeBytes();
        boolean wholeBlocks = leadBytes == 0 && publishedBytes % blockBytes == 0;
        write("sectors", publishedBytes / Blkif.SECTOR_BYTES);
        write("sector-size", Blkif.SECTOR_BYTES);
        write("physical-sector-size", wholeBlocks ? blockBytes : Blkif.SECTOR_BYTES);
        write("discard-granularity", blockBytes);
        write("discard-alignment", leadBytes - leadBytes % Blkif.SECTOR_BYTES);
        write("info", readOnly ? Blkif.VDISK_READONLY : 0);
    }

    private boolean isReadOnly(Disk disk) throws IOException {
        return disk.readOnly() || !store.text(vbd.back("mode")).equals("w");
    }

    /** Asked once in a step, since a device's thread may remove the disk at any time. */
    private XenDisks.@Nullable Entry findDisk() throws IOException {
        String name = store.text(vbd.back("params"));
        Optional<XenDisks.Entry> disk = disks.find(name);
        if (disk.isEmpty() && !diskMissed) {
            report(true, "waits for the disk " + name + "; serve a disk of that name, or detach it");
        }
        diskMissed = disk.isEmpty();
        return disk.orElse(null);
    }

    private void fail(String cause) throws IOException {
        report(true, "is closed: " + cause);
        write("error", Text.oneLine(cause));
        enter(BusState.CLOSED);
    }

    private void enter(BusState state) throws IOException {
        write("state", state.code);
    }

    private void write(String node, Object value) throws IOException {
        store.write(vbd.back(node), value);
    }

    private void report(boolean warning, String event) {
        if (logLines < MAX_LOG_LINES) {
            String last = ++logLines == MAX_LOG_LINES ? " (no more is logged of this device)" : "";
            (warning ? LOG.atWarn() : LOG.atInfo()).log("{} {}{}", vbd, Text.oneLine(event), last);
        }
    }
}
