package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.shim.FrontEnd;
import dev.blkmimic.shim.Mailbox;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The NBD clients of one device's disks. Plain ones are served here, on the device's thread. Those that use TLS have threads
 * of their own, and are only counted and stopped from here.
 */
public final class NbdConnections implements FrontEnd {
    private static final Logger LOG = LoggerFactory.getLogger(NbdConnections.class);

    private final EventLoop loop;
    private final Exports exports;
    private final int maxWaitingClients;
    private final Mailbox mailbox;
    private final ConnectionGroup plain;

    /** Shared with the TLS threads, under this object's lock. */
    private final Map<TlsThread, Disk> encrypted = new HashMap<>();

    NbdConnections(EventLoop loop, Exports exports, BufferBudget budget, int maxWaitingClients) {
        this.loop = loop;
        this.exports = exports;
        this.maxWaitingClients = maxWaitingClients;
        mailbox = new Mailbox(loop);
        plain = new ConnectionGroup(loop, budget);
    }

    @Override
    public int receive(long nowNanos) {
        return plain.receive(nowNanos);
    }

    @Override
    public int send() {
        return plain.send();
    }

    @Override
    public long prepareToSleep() {
        return plain.prepareToSleep();
    }

    @Override
    public int connections() {
        return plain.connections() + tlsThreads(any -> true).size();
    }

    @Override
    public int connections(Disk disk) {
        return plain.connections(disk) + tlsThreads(served -> served == disk).size();
    }

    /** NBD has no message for it. */
    @Override
    public void resized(Disk disk) {}

    @Override
    public void stop(Disk disk) {
        exports.remove(disk);
        plain.stop(disk);
        tlsThreads(served -> served == disk).forEach(TlsThread::stop);
    }

    @Override
    public void stop() {
        exports.removeAll(this);
        plain.stop();
        tlsThreads(any -> true).forEach(TlsThread::stop);
    }

    @Override
    public void close() {
        exports.removeAll(this);
        mailbox.close();
        plain.close();
        tlsThreads(any -> true).forEach(TlsThread::abort);
    }

    /** Takes over a plain client from the listener's thread. It is closed if its disk is withdrawn on the way. */
    void adopt(ClientSocket socket, Session session) {
        Disk disk = session.export().disk();
        if (mailbox.backlog() >= maxWaitingClients) {
            LOG.warn("turned an NBD client of {} away: its device does not respond", Text.oneLine(disk.name()));
            socket.close();
            return;
        }
        mailbox.post(
                () -> {
                    if (exports.contains(disk) && socket.slot().finishHandshake()) {
                        plain.open(socket, session, new DirectPath(disk));
                    } else {
                        socket.close();
                    }
                },
                socket::close);
    }

    /** Counts a TLS client, on its own thread. Returns false if its disk has been withdrawn. */
    synchronized boolean attach(TlsThread client, Disk disk) {
        boolean exported = exports.contains(disk);
        if (exported) {
            encrypted.put(client, disk);
        }
        return exported;
    }

    void detach(TlsThread client) {
        synchronized (this) {
            encrypted.remove(client);
        }
        loop.wake(); // It may be waiting for the last connection to close.
    }

    private synchronized List<TlsThread> tlsThreads(Predicate<Disk> which) {
        return encrypted.entrySet().stream()
                .filter(entry -> which.test(entry.getValue()))
                .map(Map.Entry::getKey)
                .toList();
    }
}
