package dev.blkmimic.shim.nbd;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.backend.engine.Producer;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.shim.tls.Credentials;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.DutyCycle;
import java.io.IOException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The thread of one TLS client, from STARTTLS until the engine has finished its last request. It runs the same
 * {@link Negotiation} and {@link Connection} as serve a plain client, on a loop of its own, so that no cipher holds up a device.
 * Only {@link #stop} and {@link #abort} are for other threads.
 */
final class TlsThread implements Negotiation.Successor {
    private static final Logger LOG = LoggerFactory.getLogger(TlsThread.class);

    /** Spare buffers count against no limit, and there may be a thousand of these threads. */
    private static final long SPARE_BUFFER_BYTES = 4 << 20;

    private final Negotiation negotiation;
    private final Credentials credentials;
    private final EventLoop loop;
    private final Producer producer;
    private final ConnectionGroup group;
    private volatile @Nullable ProducerPath path;
    private volatile boolean aborted;
    private @Nullable Export export;
    private @Nullable Connection connection;

    TlsThread(Negotiation negotiation, Credentials credentials, BufferBudget budget, Clock clock) throws IOException {
        this.negotiation = negotiation;
        this.credentials = credentials;
        loop = new EventLoop(clock);
        loop.buffers().keepAtMost(SPARE_BUFFER_BYTES);
        producer = new Producer(loop::wake);
        group = new ConnectionGroup(loop, budget);
    }

    /** Takes over the socket unless it throws. The thread runs {@code ended} last. */
    void start(Runnable ended) throws IOException {
        Thread thread = new Thread(() -> run(ended), "blkmimic-tls");
        thread.setDaemon(true);
        try {
            thread.start();
        } catch (OutOfMemoryError e) {
            group.close();
            loop.close();
            throw new IOException("cannot start a thread for TLS; raise the limit on processes", e);
        }
    }

    /** Takes no more requests, and closes once those taken are answered. */
    void stop() {
        requireNonNull(path).stop();
        loop.execute(group::stop);
    }

    /** Takes no more requests, and ends without waiting for answers, which a closed device would never give. */
    void abort() {
        requireNonNull(path).stop();
        aborted = true;
        loop.execute(group::close);
    }

    @Override
    public void exportChosen(ClientSocket socket, Session session) {
        ProducerPath opened = new ProducerPath(producer, session.export(), socket.fd());
        path = opened;
        export = session.export();
        if (socket.slot().finishHandshake() && export.connections().attach(this, export.disk())) {
            connection = group.open(socket, session, opened);
        } else {
            socket.close();
        }
    }

    private void run(Runnable ended) {
        try {
            loop.add(new Round());
            negotiation.resumeWithTls(credentials, loop, this);
            loop.runUntil(
                    () -> aborted || (connection == null ? negotiation.socket().isClosed() : connection.isFinished()));
        } catch (RuntimeException e) {
            LOG.error("a TLS connection has failed", e);
        } finally {
            release();
            ended.run();
        }
    }

    private void release() {
        group.close();
        negotiation.close();
        if (export != null) {
            export.connections().detach(this);
            requireNonNull(path).close();
        }
        loop.buffers().trim();
        loop.close();
    }

    /** Takes the engine's answers, then the client's requests, and sends what is due. */
    private final class Round implements DutyCycle {
        @Override
        public int poll(long nowNanos) {
            // Replies leave first, since a request may be waiting for the buffer of one.
            return producer.poll() + group.send() + group.receive(nowNanos) + group.send();
        }

        @Override
        public long wakeNanos() {
            return producer.prepareToSleep() ? group.prepareToSleep() : 0;
        }
    }
}
