package dev.blkmimic.shim.nbd;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.backend.socket.Listener;
import dev.blkmimic.backend.time.RealClock;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.spi.Clock;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;

/** An {@link NbdServer} on a thread of its own, with a Unix socket and a loopback port. */
final class TestListener implements AutoCloseable {
    final Exports exports = new Exports();
    final NbdServer server;
    final Endpoint unix;
    final Endpoint tcp;

    /** Added to the real time. */
    final AtomicLong skippedNanos = new AtomicLong();

    private final Scratch scratch = new Scratch();
    private final Clock real = new RealClock();
    final Clock clock = () -> real.nanos() + skippedNanos.get();
    private final EventLoop loop = new EventLoop(clock);
    private final CompletableFuture<Void> running;
    private boolean stopping;

    TestListener(ClientRules rules) throws IOException {
        server = new NbdServer(loop, exports, rules);
        unix = listen("unix:" + scratch.resolve("sock"));
        tcp = listen("127.0.0.1:0");
        loop.add(server);
        running = CompletableFuture.runAsync(() -> loop.runUntil(() -> stopping), task -> new Thread(task).start());
    }

    /** Fails if the thread did, or if a client's place was never given back. */
    @Override
    public void close() {
        try (scratch;
                loop) {
            loop.execute(() -> stopping = true);
            running.join();
            server.close();
            assertThat(server.clients()).isZero();
        }
    }

    private Endpoint listen(String address) throws IOException {
        Listener listener = Listener.open(Endpoint.parse(address));
        server.accept(listener);
        return listener.endpoint();
    }
}
