package dev.blkmimic.shim.nbd;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.Shortages;
import dev.blkmimic.backend.loop.Epoll;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.backend.socket.Listener;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.DutyCycle;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Accepts NBD clients and negotiates with them. A client that has chosen an export is handed to the {@link NbdConnections}
 * on its device's thread, and one that starts TLS to a {@link TlsThread}. It belongs to the listener's event loop, and never
 * waits for another thread.
 */
public final class NbdServer implements DutyCycle, AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(NbdServer.class);

    /** How often handshakes are checked for age, and how long a listener rests when descriptors run out. */
    private static final long SWEEP_NANOS = 1_000_000_000;

    private final EventLoop loop;
    private final Exports exports;
    private final ClientRules rules;
    private final ClientSlots slots;
    private final BufferBudget budget;
    private final List<Listener> listeners = new ArrayList<>();
    private final Map<ClientSocket, Negotiation> negotiations = new HashMap<>();
    private final Negotiation.Successor handOver = new HandOver();

    /** A thread outlives its socket until the engine has finished its requests. */
    private final AtomicInteger tlsThreads = new AtomicInteger();

    private long sweepAtNanos = Clock.NEVER;

    /** Add it to the loop as a duty cycle. */
    public NbdServer(EventLoop loop, Exports exports, ClientRules rules) {
        this.loop = loop;
        this.exports = exports;
        this.rules = rules;
        slots = new ClientSlots(rules);
        budget = new BufferBudget(rules.maxBufferedBytes());
    }

    /** Makes the front end that serves this server's clients on a device's loop. Any thread may call it. */
    public NbdConnections connectionsOn(EventLoop deviceLoop) {
        return new NbdConnections(deviceLoop, exports, budget, rules.maxConnections());
    }

    /** Accepts clients from a listener, which it then owns. */
    public void accept(Listener listener) throws IOException {
        listeners.add(listener);
        loop.epoll().add(listener.fd(), Epoll.READABLE, events -> acceptOne(listener));
    }

    /** How many clients are connected, on all threads and in handshakes. Any thread may call it. */
    public int clients() {
        return slots.taken();
    }

    @Override
    public int poll(long nowNanos) {
        if (nowNanos >= sweepAtNanos) {
            listeners.forEach(listener -> loop.epoll().change(listener.fd(), Epoll.READABLE));
            sweepAtNanos = slots.expire(nowNanos) ? nowNanos + SWEEP_NANOS : Clock.NEVER;
        }
        return 0;
    }

    @Override
    public long wakeNanos() {
        return sweepAtNanos;
    }

    /** Stops listening and ends the handshakes. Clients that have been handed over go on until their devices stop them. */
    @Override
    public void close() {
        for (Listener listener : listeners) {
            loop.epoll().remove(listener.fd());
            listener.close();
        }
        listeners.clear();
        List.copyOf(negotiations.values()).forEach(Negotiation::close);
        slots.evictAllHandshakes();
    }

    private void acceptOne(Listener listener) {
        int fd = listener.accept();
        if (fd == -Linux.EAGAIN) {
            return;
        }
        long nowNanos = loop.clock().nanos();
        sweepAtNanos = Math.min(sweepAtNanos, nowNanos + SWEEP_NANOS);
        if (fd < 0) {
            LOG.warn("cannot accept an NBD client: {}", Shortages.describe(-fd));
            loop.epoll().change(listener.fd(), 0);
            return;
        }
        try {
            ClientSocket socket =
                    new ClientSocket(fd, listener.endpoint() instanceof Endpoint.Unix, slots.admit(fd, nowNanos));
            Negotiation negotiation = new Negotiation(socket, exports, rules.tls() != null, loop, handOver);
            negotiations.put(socket, negotiation);
            negotiation.start();
        } catch (IOException e) {
            LOG.warn("turned an NBD client away: {}", e.getMessage());
            Linux.C.close(fd);
        }
    }

    private final class HandOver implements Negotiation.Successor {
        @Override
        public void exportChosen(ClientSocket socket, Session session) {
            negotiations.remove(socket);
            session.export().connections().adopt(socket, session);
        }

        @Override
        public void abandoned(ClientSocket socket) {
            negotiations.remove(socket);
        }

        @Override
        public void tlsRequested(Negotiation negotiation) throws IOException {
            if (tlsThreads.get() >= 2L * rules.maxConnections()) {
                throw new IOException("too many TLS connections are still closing");
            }
            negotiations.remove(negotiation.socket());
            new TlsThread(negotiation, requireNonNull(rules.tls()), budget, loop.clock())
                    .start(tlsThreads::decrementAndGet);
            tlsThreads.incrementAndGet();
        }
    }
}
