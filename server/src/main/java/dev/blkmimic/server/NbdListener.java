package dev.blkmimic.server;

import dev.blkmimic.backend.linux.Shortages;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.backend.socket.Listener;
import dev.blkmimic.server.device.Threads;
import dev.blkmimic.shim.nbd.ClientRules;
import dev.blkmimic.shim.nbd.Exports;
import dev.blkmimic.shim.nbd.NbdServer;
import dev.blkmimic.spi.Clock;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The thread that accepts NBD clients and negotiates with them. Each then goes on to the thread of its disk's device. */
final class NbdListener implements Closeable {
    private static final Logger LOG = LoggerFactory.getLogger(NbdListener.class);
    private static final long PAUSE_NANOS = 1_000_000_000;
    private static final long STOP_MILLIS = 5_000;

    private final EventLoop loop;
    private final NbdServer server;
    private final List<Endpoint> endpoints = new ArrayList<>();
    private CompletableFuture<Boolean> ended = CompletableFuture.completedFuture(true);
    private volatile boolean stopping;

    NbdListener(Clock clock, Exports exports, ClientRules rules) throws IOException {
        loop = new EventLoop(clock);
        server = new NbdServer(loop, exports, rules);
        loop.add(server);
    }

    NbdServer server() {
        return server;
    }

    /** Where it listens, with the ports that the kernel chose. */
    List<Endpoint> endpoints() {
        return List.copyOf(endpoints);
    }

    /** Binds an address. Clients that connect wait until {@link #start}. */
    void listen(Endpoint endpoint) throws IOException {
        Listener listener = Listener.open(endpoint);
        server.accept(listener);
        endpoints.add(listener.endpoint());
    }

    void start() {
        ended = Threads.start("blkmimic-nbd", this::run);
    }

    /** Stops listening. Clients that have chosen a disk stay. */
    @Override
    public void close() {
        if (!stopping) {
            stopping = true;
            loop.wake();
            if (Threads.awaitDone(ended, STOP_MILLIS)) {
                server.close();
                loop.close();
            }
        }
    }

    private boolean run() {
        while (!stopping) {
            try {
                loop.runUntil(() -> stopping);
            } catch (RuntimeException | OutOfMemoryError e) {
                LOG.error("cannot take NBD clients just now: {}", Shortages.describe(e));
                LockSupport.parkNanos(PAUSE_NANOS);
            }
        }
        return true;
    }
}
