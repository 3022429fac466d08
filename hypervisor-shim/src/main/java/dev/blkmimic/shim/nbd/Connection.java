package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.loop.Epoll;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.socket.Inbox;
import dev.blkmimic.backend.socket.Outbox;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.Clock;
import java.io.IOException;
import java.net.ProtocolException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One client's socket, from the greeting to the close. Requests that it has put on the ring run their course even
 * after that, in their order; their replies are dropped.
 */
final class Connection {
    private static final Logger LOG = LoggerFactory.getLogger(Connection.class);

    private final NbdServer server;
    private final EventLoop loop;
    private final int fd;
    private final Inbox in;
    private final Outbox out;
    private final Handshake handshake;
    private final @Nullable Pacer pacer;
    private @Nullable Transmission transmission;

    final long openedNanos;

    // Whether it is in the server's queues.
    boolean awaitsInput;
    boolean awaitsOutput;

    /** When to read next while it is paced, and so not watched for input; otherwise {@link Clock#NEVER}. */
    long readAtNanos = Clock.NEVER;

    private int interest = Epoll.READABLE | Epoll.PEER_CLOSED;
    private boolean readable;
    private boolean heldBack;
    private boolean outputBlocked;
    private boolean peerClosed;
    private boolean broken;
    private boolean inputOver;
    private boolean closed;

    /** Under TLS, the client's own socket, until it is seen to close. That news would wait in the tunnel behind the data. */
    private int outerFd = -1;

    private boolean outerClosed;

    /** The disk's count of modifications when this connection, its peer gone, last had to leave input waiting. */
    private long modificationsSeen = -1;

    Connection(NbdServer server, EventLoop loop, int fd, Exports exports, @Nullable Pacer pacer) throws IOException {
        this.server = server;
        this.loop = loop;
        this.fd = fd;
        this.pacer = pacer;
        loop.epoll().add(fd, interest, this::ready);
        in = new Inbox(fd);
        out = new Outbox(fd);
        handshake = new Handshake(in, out, exports, server.rules().tls() != null);
        openedNanos = loop.clock().nanos();
    }

    boolean inHandshake() {
        return transmission == null;
    }

    boolean serves(Disk disk) {
        return transmission != null && transmission.disk() == disk;
    }

    /** Takes what input there is room for, and says whether some is left waiting for room. */
    boolean receive() {
        if (closed || inputOver) {
            return false;
        }
        // All that a departed client left is taken at once, ahead of whatever its successor sends.
        in.allowReads(peerClosed ? Integer.MAX_VALUE : readable ? 1 : 0);
        boolean mayPause = readable;
        readable = false;
        try {
            heldBack = transmission == null ? negotiate() : transmit(transmission);
        } catch (IOException e) {
            LOG.info("closed an NBD connection: {}", Text.oneLine(String.valueOf(e.getMessage())));
            close();
            return false;
        }
        if (broken) {
            close();
        } else if (!heldBack
                && (in.ended() || handshake.aborted() || (transmission != null && transmission.disconnected()))) {
            endInput();
        } else {
            if (mayPause) {
                pace();
            }
            if (!out.isEmpty() && !outputBlocked) {
                server.wantOutput(this);
            }
            updateInterest();
        }
        return heldBack && !closed;
    }

    void send() {
        if (closed) {
            return;
        }
        if (pacer != null && !outputBlocked) {
            pacer.aboutToSend();
        }
        Outbox.Progress progress = out.send();
        outputBlocked = progress == Outbox.Progress.BLOCKED;
        if (progress == Outbox.Progress.BROKEN
                || (inputOver && !outputBlocked && (transmission == null || transmission.isIdle()))) {
            close();
        } else {
            updateInterest();
        }
    }

    /** Ends a pause. */
    void resume() {
        readAtNanos = Clock.NEVER;
        readable = true;
        server.wantInput(this, false);
    }

    /** Takes no more requests, and closes once those taken are answered. */
    void endInput() {
        inputOver = true;
        heldBack = false;
        if (transmission != null) {
            transmission.dropIncoming();
        }
        server.wantOutput(this);
    }

    void close() {
        if (closed) {
            return;
        }
        closed = true;
        if (transmission != null) {
            transmission.dropIncoming();
        }
        loop.epoll().remove(fd);
        Linux.C.close(fd);
        dropOuter();
        out.close();
        in.close();
        server.closed(this);
    }

    private void pace() {
        if (pacer != null && readAtNanos == Clock.NEVER) {
            pacer.received(in.bytesRead());
            if (pacer.pauseNanos() > 0) {
                readAtNanos = loop.clock().nanos() + pacer.pauseNanos();
                server.paused(this);
            }
        }
    }

    private void startTls() throws IOException {
        if (in.bytes().hasRemaining()) {
            throw new ProtocolException("the client sent plain text after STARTTLS");
        }
        loop.epoll().remove(fd);
        outerFd = server.startTls(fd);
        loop.epoll().add(fd, interest, this::ready);
        loop.epoll().add(outerFd, Epoll.PEER_CLOSED, events -> {
            if ((events & (Epoll.PEER_CLOSED | Epoll.BROKEN)) != 0) {
                dropOuter();
                outerClosed = true;
                modificationsSeen = transmission == null || peerClosed
                        ? modificationsSeen
                        : transmission.disk().modificationsOffered();
            }
        });
        handshake.secured();
    }

    private void dropOuter() {
        if (outerFd >= 0) {
            loop.epoll().remove(outerFd);
            Linux.C.close(outerFd);
            outerFd = -1;
        }
    }

    private boolean negotiate() throws IOException {
        boolean waiting = handshake.receive();
        if (handshake.awaitsTls() && out.isEmpty()) {
            startTls();
        }
        Session session = handshake.session();
        if (session == null) {
            return waiting;
        }
        transmission =
                new Transmission(in, session, loop.buffers(), server.rules().maxBufferedBytes(), this::reply);
        return transmit(transmission);
    }

    private boolean transmit(Transmission requests) throws ProtocolException {
        // A write that a departed client left behind must not land on one that was sent after it had gone.
        if (modificationsSeen >= 0 && modificationsSeen != requests.disk().modificationsOffered()) {
            throw new ProtocolException("the client left requests behind, and another has written since");
        }
        boolean waiting = requests.receive();
        if (peerClosed || outerClosed) {
            modificationsSeen = requests.disk().modificationsOffered();
        }
        return waiting;
    }

    private void reply(NbdRequest request) {
        if (closed) {
            request.released();
            return;
        }
        out.add(request);
        if (!outputBlocked) {
            server.wantOutput(this);
        }
    }

    private void ready(int events) {
        broken |= (events & Epoll.BROKEN) != 0;
        boolean leaving = !peerClosed && (events & (Epoll.BROKEN | Epoll.PEER_CLOSED)) != 0;
        peerClosed |= leaving;
        readable |= (events & Epoll.READABLE) != 0;
        // A backlog that outlived its client may be older than what others have written since: over TCP, the news of a
        // close waits behind the data.
        if (broken && (inputOver || (heldBack && transmission != null))) {
            close();
            return;
        }
        if ((events & ~Epoll.WRITABLE) != 0) {
            server.wantInput(this, leaving);
        }
        if ((events & Epoll.WRITABLE) != 0) {
            server.wantOutput(this);
        }
    }

    private void updateInterest() {
        int wanted = (heldBack || inputOver || readAtNanos != Clock.NEVER ? 0 : Epoll.READABLE)
                | (peerClosed || inputOver ? 0 : Epoll.PEER_CLOSED)
                | (outputBlocked ? Epoll.WRITABLE : 0);
        if (wanted != interest) {
            interest = wanted;
            loop.epoll().change(fd, wanted);
        }
    }
}
