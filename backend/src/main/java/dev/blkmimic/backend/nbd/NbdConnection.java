package dev.blkmimic.backend.nbd;

import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.loop.Epoll;
import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.backend.socket.Inbox;
import dev.blkmimic.backend.socket.Outbox;
import dev.blkmimic.backend.socket.SilenceDetector;
import dev.blkmimic.backend.socket.Sockets;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.net.ProtocolException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One connection to an NBD server, with many requests in flight. Once it is watched, it belongs to the loop's thread. */
final class NbdConnection {
    /** Learns what becomes of commands. */
    interface Owner {
        void answered(Command command, Result result, long mark);

        /** The connection has closed itself. */
        void lost(String reason, List<Command> unanswered);
    }

    private static final int HANDSHAKE_SECONDS = 30;
    private static final int READS_PER_ROUND = 4;
    private static final long SILENCE_CHECK_NANOS = 1_000_000_000;

    private final Owner owner;
    private final List<Command> unanswered = new ArrayList<>();
    private final int fd;
    private final Inbox in;
    private final Outbox out;
    private final Epoll epoll;
    private final RemoteExport export;

    private final ReplyReader replies;
    private final RemoteRequest[] requests = new RemoteRequest[RemoteRequest.SLOTS];
    private final ArrayDeque<RemoteRequest> free = new ArrayDeque<>();

    /** Null on a Unix socket, whose peer cannot vanish unnoticed. */
    private final @Nullable SilenceDetector silence;

    private long checkAtNanos;
    private boolean watched;
    private boolean blocked;
    private boolean lost;

    /** Whether the server is shutting down, and waits for us to leave. */
    private boolean leaving;

    /** Connects and negotiates, which blocks. */
    NbdConnection(NbdUri uri, Epoll epoll, Owner owner) throws IOException {
        this.owner = owner;
        this.epoll = epoll;
        fd = Sockets.connect(uri.endpoint(), HANDSHAKE_SECONDS);
        in = new Inbox(fd);
        out = new Outbox(fd);
        silence = uri.endpoint() instanceof Endpoint.Tcp ? new SilenceDetector(fd) : null;
        try {
            export = new ClientHandshake(in, out, uri.export()).run();
            Sockets.makeNonBlocking(fd);
        } catch (IOException e) {
            closeSocket();
            throw new IOException("cannot use the NBD server at " + uri + ": " + e.getMessage(), e);
        }
        Arrays.setAll(requests, RemoteRequest::new);
        free.addAll(Arrays.asList(requests));
        replies = new ReplyReader(in, requests, export.allocationContext(), this::finish);
    }

    void watch() throws IOException {
        epoll.add(fd, Epoll.READABLE, this::ready);
        watched = true;
    }

    RemoteExport export() {
        return export;
    }

    /** Whether it takes no more commands, because the server is shutting down. */
    boolean isLeaving() {
        return leaving;
    }

    /** Takes a command. The owner gets {@code mark} back with its answer. */
    void submit(Command command, long mark) {
        if (!offers(command.op())) {
            // A server that takes no flush has nothing to flush.
            command.complete(command.op() == Op.FLUSH ? Result.OK : Result.INVALID);
        } else {
            RemoteRequest request = free.removeFirst();
            request.start(command);
            request.mark = mark;
            out.add(request);
        }
    }

    /** When {@link #poll} must run at the latest. */
    long wakeNanos() {
        return silence == null || lost || free.size() == RemoteRequest.SLOTS ? Clock.NEVER : checkAtNanos;
    }

    int poll(long nowNanos) {
        if (silence != null && nowNanos >= wakeNanos()) {
            checkAtNanos = nowNanos + SILENCE_CHECK_NANOS;
            if (silence.peerHasVanished()) {
                lose("its host has been silent for " + SilenceDetector.LIMIT_SECONDS + " s");
                return 1;
            }
        }
        if (lost || blocked || out.isEmpty()) {
            return 0;
        }
        send();
        return 1;
    }

    void close() {
        if (lost) {
            return;
        }
        // Replies may be outstanding, but a goodbye cannot cut into a request that has partly left.
        if (out.isEmpty()) {
            sendDisconnect();
        }
        closeSocket();
    }

    private void sendDisconnect() {
        out.add(RemoteRequest.disconnect());
        out.send();
    }

    private boolean offers(Op op) {
        return switch (op) {
            case READ, WRITE -> true;
            case FLUSH -> export.has(Nbd.FLAG_SEND_FLUSH);
            case TRIM -> export.has(Nbd.FLAG_SEND_TRIM);
            case ZERO -> export.has(Nbd.FLAG_SEND_WRITE_ZEROES);
            case EXTENTS -> export.allocationContext() != null;
        };
    }

    private void ready(int events) {
        if ((events & ~Epoll.WRITABLE) != 0) {
            try {
                in.allowReads(READS_PER_ROUND);
                replies.read();
                if (in.ended()) {
                    lose("it closed the connection");
                } else if (leaving && free.size() == RemoteRequest.SLOTS) {
                    sendDisconnect();
                    lose("it is shutting down");
                }
            } catch (ProtocolException e) {
                lose("it broke the protocol: " + e.getMessage());
            }
        }
        if (!lost && (events & Epoll.WRITABLE) != 0) {
            send();
        }
    }

    private void send() {
        Outbox.Progress progress = out.send();
        if (progress == Outbox.Progress.BROKEN) {
            lose("the connection broke");
        } else if (blocked != (progress == Outbox.Progress.BLOCKED)) {
            blocked = !blocked;
            epoll.change(fd, Epoll.READABLE | (blocked ? Epoll.WRITABLE : 0));
        }
    }

    private void finish(RemoteRequest request) {
        Command command = request.command();
        leaving |= request.serverStopping;
        request.command = null;
        free.addFirst(request);
        if (request.serverStopping) {
            unanswered.add(command);
        } else {
            owner.answered(command, request.result, request.mark);
        }
    }

    private void lose(String reason) {
        if (free.size() < RemoteRequest.SLOTS) {
            // A write that the kernel delivered later could land on newer ones, sent over the next connection.
            Sockets.discardUnsentOnClose(fd);
        }
        closeSocket();
        for (RemoteRequest request : requests) {
            if (request.command != null) {
                unanswered.add(request.command);
            }
        }
        owner.lost(reason, unanswered);
    }

    private void closeSocket() {
        lost = true;
        if (watched) {
            epoll.remove(fd);
        }
        out.close();
        in.close();
        if (silence != null) {
            silence.close();
        }
        Linux.C.close(fd);
    }
}
