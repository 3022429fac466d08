package dev.blkmimic.shim.xen;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** Plugs disks into domains and pulls them out, as {@code xl} does: by writing nodes that a daemon acts on. */
public final class Toolstack implements AutoCloseable {
    private static final long POLL_MILLIS = 50;

    /**
     * A disk in a domain.
     *
     * @param vbd where
     * @param domainName the domain's name
     * @param disk the disk's
     * @param writable whether the guest may write
     * @param state how far the two ends have got, or what went wrong
     */
    public record Attachment(Vbd vbd, String domainName, String disk, boolean writable, String state) {}

    @FunctionalInterface
    private interface Condition {
        boolean holds() throws IOException;
    }

    private final XenStore store;
    private final XenFolder folder;
    private final Duration patience;

    Toolstack(XenStore store, XenFolder folder, Duration patience) {
        this.store = store;
        this.folder = folder;
        this.patience = patience;
    }

    /** Acts for the daemon with this state folder, and waits this long for it or a guest. */
    public static Toolstack open(Path stateFolder, Duration patience) throws IOException {
        return new Toolstack(new NativeXenStore(), new XenFolder(stateFolder), patience);
    }

    /** The place with a name such as {@code xvda}, in the domain with this number or else this name. */
    public Vbd find(String domain, String device) throws IOException {
        List<Integer> named = new ArrayList<>();
        for (int id : Vbd.numbersIn(store, "/local/domain")) {
            if (domain.equals(Integer.toString(id))) {
                return new Vbd(id, Vbd.numberOf(device));
            }
            if (store.text(Vbd.home(id) + "/name").equals(domain)) {
                named.add(id);
            }
        }
        if (named.size() != 1) {
            throw new IOException((named.isEmpty() ? "there is no domain '" : "several domains are called '") + domain
                    + "'; take a name or a number from 'xl list'");
        }
        return new Vbd(named.get(0), Vbd.numberOf(device));
    }

    /**
     * Returns once the daemon is ready for the guest, which may be paused.
     *
     * @param shared whether to allow that one domain writes to a disk which another has
     */
    public void attach(Vbd vbd, String disk, boolean writable, boolean shared) throws IOException {
        requireDaemon();
        store.atomically(() -> {
            requireFree(vbd);
            if (!shared) {
                requireUnshared(disk, writable);
            }
            create(vbd, disk, writable);
        });
        if (!await(() -> BusState.read(store, vbd.back("state")) != BusState.INITIALISING)) {
            vbd.remove(store);
            throw new IOException("the daemon did not take up " + vbd + "; see its log");
        }
    }

    /** Asks the guest to close a disk, or with {@code force} does not ask, and returns once the disk is free. */
    public void detach(Vbd vbd, boolean force) throws IOException {
        store.atomically(() -> {
            if (!isOurs(vbd)) {
                throw new IOException("this daemon has no disk at " + vbd + "; see 'blkmimic xen list'");
            }
            if (!force) {
                requireDaemon();
            } else if (vbd.hasFrontEnd(store)) {
                store.remove(vbd.frontEnd());
            }
            store.write(vbd.back("online"), 0);
        });
        if (!folder.isServed()) {
            vbd.remove(store);
        }
        if (!await(() -> store.read(vbd.backEnd()).isEmpty())) {
            throw new IOException(
                    force
                            ? "the storage has not finished the requests of " + vbd + "; it is detached when it has"
                            : "the guest has not closed " + vbd
                                    + "; it is detached when the guest does, or at once with --force");
        }
    }

    public List<Attachment> list() throws IOException {
        List<Attachment> attachments = new ArrayList<>();
        for (Vbd vbd : Vbd.all(store)) {
            if (isOurs(vbd)) {
                attachments.add(new Attachment(
                        vbd,
                        store.text(Vbd.home(vbd.domain()) + "/name"),
                        store.text(vbd.back("params")),
                        store.text(vbd.back("mode")).equals("w"),
                        stateOf(vbd)));
            }
        }
        return attachments;
    }

    @Override
    public void close() {
        store.close();
    }

    private String stateOf(Vbd vbd) throws IOException {
        return switch (BusState.read(store, vbd.back("state"))) {
            case CONNECTED -> "connected";
            case CLOSING -> "closing";
            case CLOSED ->
                store.read(vbd.back("error")).map(cause -> "failed: " + cause).orElse("closed");
            default -> "waiting";
        };
    }

    private void requireFree(Vbd vbd) throws IOException {
        if (store.read(Vbd.home(vbd.domain())).isEmpty()) {
            throw new IOException("domain " + vbd.domain() + " has gone; see 'xl list'");
        }
        if (store.read(vbd.frontEnd()).isPresent() || store.read(vbd.backEnd()).isPresent()) {
            throw new IOException(vbd + " is in use; detach it, or choose another name");
        }
    }

    private void requireUnshared(String disk, boolean writable) throws IOException {
        for (Attachment other : list()) {
            if (other.disk.equals(disk) && (other.writable || writable)) {
                throw new IOException(disk + " is already " + other.vbd
                        + "; detach it, or pass --shared if the guests' file system can share a disk");
            }
        }
    }

    private void create(Vbd vbd, String disk, boolean writable) throws IOException {
        int self = Integer.parseInt(
                store.read("domid").filter(id -> id.matches("\\d{1,5}")).orElse("0"));
        store.makeFolder(vbd.backEnd(), self, vbd.domain());
        store.write(vbd.back("frontend"), vbd.frontEnd());
        store.write(vbd.back("frontend-id"), vbd.domain());
        store.write(vbd.back("vm"), store.text(Vbd.home(vbd.domain()) + "/vm"));
        store.write(vbd.back("owner"), folder.owner());
        store.write(vbd.back("params"), disk);
        store.write(vbd.back("mode"), writable ? "w" : "r");
        store.write(vbd.back("online"), 1);
        store.write(vbd.back("state"), BusState.INITIALISING.code);

        store.makeFolder(vbd.frontEnd(), vbd.domain(), self);
        store.write(vbd.front("backend"), Vbd.home(self) + "/" + vbd.backEnd());
        store.write(vbd.front("backend-id"), self);
        store.write(vbd.front("virtual-device"), vbd.number());
        store.write(vbd.front("device-type"), "disk");
        store.write(vbd.front("state"), BusState.INITIALISING.code);
    }

    private boolean isOurs(Vbd vbd) throws IOException {
        return Files.isDirectory(folder.path()) && store.text(vbd.back("owner")).equals(folder.owner());
    }

    private void requireDaemon() throws IOException {
        if (!folder.isServed()) {
            throw new IOException("no daemon serves Xen from " + folder.stateFolder()
                    + "; start 'blkmimic serve --xen', or pass its --state");
        }
    }

    private boolean await(Condition condition) throws IOException {
        for (long polls = patience.toMillis() / POLL_MILLIS; polls > 0 && !condition.holds(); polls--) {
            try {
                Thread.sleep(POLL_MILLIS);
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
                throw new InterruptedIOException("interrupted while waiting for XenStore");
            }
        }
        return condition.holds();
    }
}
