package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.engine.Disk;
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
 * One client's socket, from the end of its handshake to the close. Requests that it has given the engine run their course even
 * after that, in their order; their replies are dropped.
 */
final class Connection {
    private static final Logger LOG = LoggerFactory.getLogger(Connection.class);

    private final ConnectionGroup group;
    private final EventLoop loop;
    private final ClientSocket socket;
    private final Disk disk;
    private final Inbox in;
    private final Outbox out;
    private final RequestPath path;
    private final Transmission transmission;
    private final @Nullable ReadPacer pacer;

    // Whether it is in the group's queues.
    boolean awaitsInput;
    boolean awaitsOutput;

    /** When to read next while it is paced, and so not watched for input; otherwise {@link Clock#NEVER}. */
    long readAtNanos = Clock.NEVER;

    private int interest = Epoll.READABLE | Epoll.PEER_CLOSED;
    private long lastReadNanos;
    private boolean readable;
    private boolean heldBack;
    private boolean outputBlocked;
    private boolean peerClosed;
    private boolean broken;
    private boolean inputOver;
    private boolean closed;

    Connection(ConnectionGroup group, EventLoop loop, ClientSocket socket, Session session, RequestPath path)
            throws IOException {
        this.group = group;
        this.loop = loop;
        this.socket = socket;
        this.path = path;
        lastReadNanos = loop.clock().nanos();
        disk = session.export().disk();
        in = socket.in();
        out = socket.out();
        pacer = socket.isPlainUnix() ? group.newPacer(socket.fd()) : null;
        transmission = new Transmission(in, session, path, group.buffers(), this::reply);
        loop.epoll().add(socket.fd(), interest, this::ready);
    }

    boolean serves(Disk asked) {
        return disk == asked;
    }

    /** Whether it is closed, and the engine has finished every request that it took. */
    boolean isFinished() {
        return closed && transmission.isIdle();
    }

    /** Takes what input there is room for, and says whether some is left waiting for room. */
    boolean receive(long nowNanos) {
        if (closed || inputOver) {
            return false;
        }
        // All that a departed client left is taken at once, ahead of whatever its successor sends.
        in.allowReads(peerClosed ? Integer.MAX_VALUE : readable ? 1 : 0);
        boolean mayPause = readable;
        readable = false;
        try {
            if (peerClosed) {
                path.clientLeft();
            }
            heldBack = transmission.receive(nowNanos, lastReadNanos);
            lastReadNanos = in.bytesRead() > 0 ? nowNanos : lastReadNanos;
            if (path.isOvertaken()) {
                throw new ProtocolException("the client left requests behind, and another has written since");
            }
        } catch (ProtocolException e) {
            LOG.info("closed an NBD connection: {}", Text.oneLine(String.valueOf(e.getMessage())));
            close();
            return false;
        }
        if (broken) {
            close();
        } else if (!heldBack && (in.ended() || transmission.disconnected())) {
            endInput();
        } else {
            if (mayPause) {
                pace();
            }
            if (!out.isEmpty() && !outputBlocked) {
                group.wantOutput(this);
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
        if (progress == Outbox.Progress.BROKEN || (inputOver && !outputBlocked && transmission.isIdle())) {
            close();
        } else {
            updateInterest();
        }
    }

    /** Ends a pause. */
    void resume() {
        readAtNanos = Clock.NEVER;
        readable = true;
        group.wantInput(this, false);
    }

    /** Takes no more requests, and closes once those taken are answered. */
    void endInput() {
        inputOver = true;
        heldBack = false;
        transmission.dropIncoming();
        group.wantOutput(this);
    }

    void close() {
        if (closed) {
            return;
        }
        closed = true;
        transmission.dropIncoming();
        loop.epoll().remove(socket.fd());
        socket.close();
        group.closed(this);
    }

    private void pace() {
        if (pacer != null && readAtNanos == Clock.NEVER) {
            pacer.received(in.bytesRead());
            if (pacer.pauseNanos() > 0) {
                readAtNanos = loop.clock().nanos() + pacer.pauseNanos();
                group.paused(this);
            }
        }
    }

    private void reply(NbdRequest request) {
        if (closed) {
            request.released();
            return;
        }
        out.add(request);
        if (!outputBlocked) {
            group.wantOutput(this);
        }
    }

    private void ready(int events) {
        broken |= (events & Epoll.BROKEN) != 0;
        boolean leaving = !peerClosed && (events & (Epoll.BROKEN | Epoll.PEER_CLOSED)) != 0;
        peerClosed |= leaving;
        readable |= (events & Epoll.READABLE) != 0;
        // A backlog that outlived its client may be older than what others have written since: over TCP, the news of a
        // close waits behind the data.
        if (broken && (inputOver || heldBack)) {
            close();
            return;
        }
        if ((events & ~Epoll.WRITABLE) != 0) {
            group.wantInput(this, leaving);
        }
        if ((events & Epoll.WRITABLE) != 0) {
            group.wantOutput(this);
        }
    }

    private void updateInterest() {
        int wanted = (heldBack || inputOver || readAtNanos != Clock.NEVER ? 0 : Epoll.READABLE)
                | (peerClosed || inputOver ? 0 : Epoll.PEER_CLOSED)
                | (outputBlocked ? Epoll.WRITABLE : 0);
        if (wanted != interest) {
            interest = wanted;
            loop.epoll().change(socket.fd(), wanted);
        }
        if ((wanted & Epoll.READABLE) != 0 && in.hasBufferedInput()) {
            readable = true;
            group.wantInput(this, false);
        }
    }
}
