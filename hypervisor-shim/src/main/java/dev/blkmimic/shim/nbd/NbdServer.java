package dev.blkmimic.shim.nbd;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.Shortages;
import dev.blkmimic.backend.loop.Epoll;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.backend.socket.Listener;
import dev.blkmimic.shim.FrontEnd;
import dev.blkmimic.shim.tls.Tunnel;
import dev.blkmimic.spi.Clock;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Serves disks to NBD clients. It belongs to its event loop's thread. */
public final class NbdServer implements FrontEnd {
    private static final Logger LOG = LoggerFactory.getLogger(NbdServer.class);
    /** How often handshakes are checked for age, and how long a listener rests when descriptors run out. */
    private static final long SWEEP_NANOS = 1_000_000_000;

    private final EventLoop loop;
    private final Exports exports;
    private final ClientRules rules;
    private final List<Listener> listeners = new ArrayList<>();
    private final Set<Connection> connections = new LinkedHashSet<>();
    private final ArrayDeque<Connection> inputs = new ArrayDeque<>();
    private final ArrayDeque<Connection> outputs = new ArrayDeque<>();
    private final ArrayDeque<Connection> paused = new ArrayDeque<>();

    private long sweepAtNanos = Clock.NEVER;

    /** TLS tunnels, which outlive their connections for as long as the last replies take. */
    private int tunnels;

    public NbdServer(EventLoop loop, Exports exports, ClientRules rules) {
        this.rules = rules;
        this.loop = loop;
        this.exports = exports;
    }

    /** Accepts clients from a listener, which it then owns. */
    public void accept(Listener listener) throws IOException {
        listeners.add(listener);
        loop.epoll().add(listener.fd(), Epoll.READABLE, events -> acceptOne(listener));
    }

    @Override
    public long rest() {
        return paused.isEmpty() ? sweepAtNanos : 0;
    }

    @Override
    public int send() {
        int count = outputs.size();
        for (Connection connection; (connection = outputs.pollFirst()) != null; ) {
            connection.awaitsOutput = false;
            connection.send();
        }
        return count;
    }

    @Override
    public int connections() {
        return Math.max(connections.size(), tunnels);
    }

    @Override
    public int connections(Disk disk) {
        return (int) connections.stream().filter(each -> each.serves(disk)).count();
    }

    /** NBD has no message for it. */
    @Override
    public void resized(Disk disk) {}

    @Override
    public void stop(Disk disk) {
        connections.stream().filter(each -> each.serves(disk)).forEach(Connection::endInput);
    }

    @Override
    public void stop() {
        for (Listener listener : listeners) {
            loop.epoll().remove(listener.fd());
            listener.close();
        }
        listeners.clear();
        connections.forEach(Connection::endInput);
    }

    @Override
    public void close() {
        stop();
        List.copyOf(connections).forEach(Connection::close);
    }

    void wantInput(Connection connection, boolean first) {
        if (first) {
            inputs.remove(connection);
            inputs.addFirst(connection);
        } else if (!connection.awaitsInput) {
            inputs.addLast(connection);
        }
        connection.awaitsInput = true;
    }

    void wantOutput(Connection connection) {
        if (!connection.awaitsOutput) {
            connection.awaitsOutput = true;
            outputs.addLast(connection);
        }
    }

    ClientRules rules() {
        return rules;
    }

    /** See {@link Tunnel#insert}. */
    int startTls(int fd) throws IOException {
        if (tunnels >= 2 * rules.maxConnections()) {
            throw new IOException("too many TLS connections are still closing");
        }
        int outer = Tunnel.insert(fd, requireNonNull(rules.tls()), loop.clock(), () -> loop.execute(() -> tunnels--));
        tunnels++;
        return outer;
    }

    void paused(Connection connection) {
        paused.addLast(connection);
    }

    void closed(Connection connection) {
        connections.remove(connection);
    }

    /** Room is only ever made by work elsewhere in a round, so a connection that waits for it is not itself work. */
    @Override
    public int receive(long nowNanos) {
        for (int left = paused.size(); left > 0; left--) {
            Connection connection = paused.removeFirst();
            if (nowNanos >= connection.readAtNanos) {
                connection.resume();
            } else {
                paused.addLast(connection);
            }
        }
        int served = 0;
        int count = inputs.size();
        for (int i = 0; i < count; i++) {
            Connection connection = inputs.removeFirst();
            connection.awaitsInput = false;
            if (connection.receive()) {
                wantInput(connection, false);
            } else {
                served++;
            }
        }
        if (inputs.size() > 1) {
            inputs.addLast(inputs.removeFirst()); // Those that wait for room on the ring take turns at being first.
        }
        if (nowNanos >= sweepAtNanos) {
            sweep(nowNanos);
        }
        return served;
    }

    private void acceptOne(Listener listener) {
        int fd = listener.accept();
        if (fd == -Linux.EAGAIN) {
            return;
        }
        sweepAtNanos = Math.min(sweepAtNanos, loop.clock().nanos() + SWEEP_NANOS);
        if (fd < 0) {
            LOG.warn("cannot accept an NBD client: {}", Shortages.describe(-fd));
            loop.epoll().change(listener.fd(), 0);
            return;
        }
        try {
            if (connections.size() == rules.maxConnections()) {
                // Peers that connect and say nothing must not keep real clients out.
                connections.stream()
                        .filter(Connection::inHandshake)
                        .findFirst()
                        .orElseThrow(
                                () -> new IOException(rules.maxConnections() + " are connected, which is the limit"))
                        .close();
            }
            Connection connection = new Connection(
                    this, loop, fd, exports, listener.endpoint() instanceof Endpoint.Unix ? new Pacer(fd) : null);
            connections.add(connection);
            wantOutput(connection);
        } catch (IOException e) {
            LOG.warn("turned an NBD client away: {}", e.getMessage());
            Linux.C.close(fd);
        }
    }

    private void sweep(long nowNanos) {
        listeners.forEach(listener -> loop.epoll().change(listener.fd(), Epoll.READABLE));
        sweepAtNanos = Clock.NEVER;
        for (Connection connection :
                connections.stream().filter(Connection::inHandshake).toList()) {
            if (nowNanos - connection.openedNanos >= rules.handshakeNanos()) {
                connection.close();
            } else {
                sweepAtNanos = nowNanos + SWEEP_NANOS;
            }
        }
    }
}
