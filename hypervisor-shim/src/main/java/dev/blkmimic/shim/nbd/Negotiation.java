package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.loop.Epoll;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.socket.Outbox;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.shim.tls.Credentials;
import java.io.IOException;
import java.net.ProtocolException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs one client's {@link Handshake} on an event loop: the listener's, and after STARTTLS that of the client's own thread.
 * It belongs to the thread of the loop that it is on.
 */
final class Negotiation {
    private static final Logger LOG = LoggerFactory.getLogger(Negotiation.class);

    /** Keeps a client that never stops asking from taking the thread. */
    private static final int OPTIONS_PER_TURN = 16;

    /** Takes the socket over when this loop has finished with it. */
    interface Successor {
        /** The reply that ends the handshake has not been sent, so no request can come before the socket is watched again. */
        void exportChosen(ClientSocket socket, Session session);

        /** The socket has been closed before an export was chosen. */
        default void abandoned(ClientSocket socket) {}

        /** STARTTLS has been granted. If this throws, the socket is closed. */
        default void tlsRequested(Negotiation negotiation) throws IOException {
            throw new ProtocolException("TLS is on already");
        }
    }

    private final ClientSocket socket;
    private final Handshake handshake;
    private EventLoop loop;
    private Successor successor;
    private boolean watched;

    Negotiation(ClientSocket socket, Exports exports, boolean requiresTls, EventLoop loop, Successor successor) {
        this.socket = socket;
        this.loop = loop;
        this.successor = successor;
        handshake = new Handshake(socket.in(), socket.out(), exports, requiresTls);
    }

    ClientSocket socket() {
        return socket;
    }

    void start() {
        try {
            loop.epoll().add(socket.fd(), Epoll.READABLE, this::ready);
            watched = true;
        } catch (IOException e) {
            fail(e);
            return;
        }
        advance();
    }

    /** Goes on under TLS, on the calling thread's loop. */
    void resumeWithTls(Credentials credentials, EventLoop ownLoop, Successor next) {
        loop = ownLoop;
        successor = next;
        socket.startTls(credentials);
        handshake.secured();
        start();
    }

    void close() {
        unwatch();
        socket.close();
        successor.abandoned(socket);
    }

    private void ready(int events) {
        if ((events & Epoll.BROKEN) != 0) {
            close();
        } else {
            advance();
        }
    }

    private void advance() {
        try {
            for (int i = 0; i < OPTIONS_PER_TURN; i++) {
                if (!step()) {
                    return;
                }
            }
            watch(Epoll.WRITABLE); // It is, so this asks for another turn.
        } catch (IOException e) {
            fail(e);
        }
    }

    /** Takes an option and sends what is due. Says whether there may be more to do at once. */
    private boolean step() throws IOException {
        socket.in().allowReads(1);
        boolean repliesWaited = handshake.receive();
        Session session = handshake.session();
        if (session != null) {
            unwatch();
            successor.exportChosen(socket, session);
            return false;
        }
        Outbox.Progress progress = socket.out().send();
        if (progress == Outbox.Progress.BLOCKED) {
            watch(Epoll.WRITABLE);
        } else if (progress == Outbox.Progress.BROKEN || handshake.aborted()) {
            close();
        } else if (handshake.awaitsTls()) {
            requestTls();
        } else if (repliesWaited || socket.in().hasBufferedInput()) {
            return true;
        } else if (socket.in().ended()) {
            close();
        } else {
            watch(Epoll.READABLE);
        }
        return false;
    }

    private void requestTls() throws IOException {
        if (socket.in().bytes().hasRemaining()) {
            throw new ProtocolException("the client sent plain text after STARTTLS");
        }
        unwatch();
        successor.tlsRequested(this);
    }

    private void watch(int events) {
        loop.epoll().change(socket.fd(), events);
    }

    private void unwatch() {
        if (watched) {
            watched = false;
            loop.epoll().remove(socket.fd());
        }
    }

    private void fail(IOException cause) {
        LOG.info("closed an NBD connection: {}", Text.oneLine(String.valueOf(cause.getMessage())));
        close();
    }
}
