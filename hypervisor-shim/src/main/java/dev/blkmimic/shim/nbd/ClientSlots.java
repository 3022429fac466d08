package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.socket.Sockets;
import java.io.IOException;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Holds all of a daemon's NBD clients to the limits on their number and on the time of a handshake. Any thread may use it. */
final class ClientSlots {
    private final ClientRules rules;

    /** The clients that are negotiating, or waiting for a device's thread to take them, oldest first. */
    private final Set<Slot> negotiating = new LinkedHashSet<>();

    private int taken;

    ClientSlots(ClientRules rules) {
        this.rules = rules;
    }

    /** Makes room for a new client, or fails. */
    synchronized Slot admit(int fd, long nowNanos) throws IOException {
        if (taken == rules.maxConnections()) {
            // Peers that connect and say nothing must not keep real clients out.
            negotiating.stream()
                    .findFirst()
                    .orElseThrow(() -> new IOException(taken + " are connected, which is the limit"))
                    .evict();
        }
        Slot slot = new Slot(fd, nowNanos);
        negotiating.add(slot);
        taken++;
        return slot;
    }

    /** Ends the handshakes that have taken too long, and says whether any others go on. */
    synchronized boolean expire(long nowNanos) {
        negotiating.stream()
                .filter(slot -> nowNanos - slot.openedNanos >= rules.handshakeNanos())
                .toList()
                .forEach(Slot::evict);
        return !negotiating.isEmpty();
    }

    synchronized void evictAllHandshakes() {
        List.copyOf(negotiating).forEach(Slot::evict);
    }

    synchronized int taken() {
        return taken;
    }

    /** One client's place. It must be released before the socket is closed, since an eviction uses the descriptor. */
    final class Slot {
        private final int fd;
        private final long openedNanos;
        private boolean released;

        private Slot(int fd, long openedNanos) {
            this.fd = fd;
            this.openedNanos = openedNanos;
        }

        /** Notes that the client is being served. Returns false if it has been evicted. */
        boolean finishHandshake() {
            synchronized (ClientSlots.this) {
                return negotiating.remove(this);
            }
        }

        void release() {
            synchronized (ClientSlots.this) {
                negotiating.remove(this);
                taken -= released ? 0 : 1;
                released = true;
            }
        }

        /** Whichever thread owns the socket sees the hang-up, and closes it. */
        private void evict() {
            Sockets.hangUp(fd);
            release();
        }
    }
}
