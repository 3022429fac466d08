package dev.blkmimic.shim.tls;

import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.backend.loop.Epoll;
import dev.blkmimic.backend.socket.Sockets;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.device.Memory;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.SSLEngineResult;
import javax.net.ssl.SSLEngineResult.HandshakeStatus;
import javax.net.ssl.SSLEngineResult.Status;
import javax.net.ssl.SSLException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Carries one connection between a client that speaks TLS and a local socket that does not, on a thread of its own.
 * So handshakes and ciphers never hold up the event loop, and the code that serves plain sockets serves this one too.
 */
public final class Tunnel {
    private static final Logger LOG = LoggerFactory.getLogger(Tunnel.class);
    private static final int BUFFER_BYTES = 128 << 10;

    /** How long a client has to take the last replies once the server has closed. */
    private static final long LINGER_NANOS = 5_000_000_000L;

    private static final int SHUT_WR = 1;
    private static final int F_DUPFD_CLOEXEC = 1030;
    private static final int POLLFD_BYTES = 8;

    private final Credentials credentials;
    private final Clock clock;
    private final SSLEngine engine;
    private final Side client;
    private final Side server;
    private final Memory polls = NativeMemory.allocate(NativeMemory.PAGE_BYTES);
    private boolean admitted;
    private boolean endPassedOn;
    private long giveUpNanos = Clock.NEVER;

    private Tunnel(int clientFd, int serverFd, Credentials credentials, Clock clock) {
        this.credentials = credentials;
        this.clock = clock;
        engine = credentials.newEngine();
        client = new Side(clientFd);
        server = new Side(serverFd);
    }

    /**
     * Puts a tunnel under a descriptor, which from then on carries the plain text. No epoll may be watching it.
     *
     * @param ended run on the tunnel's thread once it has closed its sockets
     * @return another descriptor of the client's socket, for the caller to watch and to close
     */
    public static int insert(int fd, Credentials credentials, Clock clock, Runnable ended) throws IOException {
        int[] fds = {-1, -1, -1, -1};
        try {
            int[] pair = Sockets.pair();
            System.arraycopy(pair, 0, fds, 0, 2);
            fds[2] = Linux.check(Linux.C.fcntl(fd, F_DUPFD_CLOEXEC, 0), "start TLS");
            fds[3] = Linux.check(Linux.C.fcntl(fd, F_DUPFD_CLOEXEC, 0), "start TLS");
            Linux.check(Linux.C.dup3(fds[0], fd, Linux.O_CLOEXEC), "start TLS");
        } catch (IOException e) {
            Arrays.stream(fds).filter(each -> each >= 0).forEach(Linux.C::close);
            throw e;
        }
        Linux.C.close(fds[0]);
        Thread thread = new Thread(
                () -> {
                    try {
                        new Tunnel(fds[2], fds[1], credentials, clock).run();
                    } finally {
                        Linux.C.close(fds[2]);
                        Linux.C.close(fds[1]);
                        ended.run();
                    }
                },
                "blkmimic-tls");
        thread.setDaemon(true);
        thread.start();
        return fds[3];
    }

    private void run() {
        try {
            engine.beginHandshake();
            while (step()) {}
        } catch (SSLException e) {
            LOG.info("turned a TLS client away: {}", Text.oneLine(String.valueOf(e.getMessage())));
            sendAlert();
        } finally {
            client.free();
            server.free();
            NativeMemory.free(polls);
        }
    }

    /** Moves what can be moved, or waits. Says whether to go on. */
    private boolean step() throws SSLException {
        int moved = client.read() + decrypt() + server.write() + server.read() + encrypt() + client.write();
        if (client.broken || clock.nanos() >= giveUpNanos || (engine.isOutboundDone() && client.isDrained())) {
            return false;
        }
        if (moved > 0) {
            return true;
        }
        if ((client.ended || engine.isInboundDone()) && server.isDrained() && !endPassedOn) {
            endPassedOn = true;
            Linux.C.shutdown(server.fd, SHUT_WR);
        }
        if (server.ended && !admitted) {
            return false;
        } else if (server.ended && server.in.position() == 0 && !engine.isOutboundDone()) {
            engine.closeOutbound();
            if (client.isDrained()) {
                return encrypt() > 0;
            }
        }
        await();
        return true;
    }

    private int decrypt() throws SSLException {
        int moved = 0;
        client.in.flip();
        try {
            for (int step = 1; step > 0 && !engine.isInboundDone(); moved += step) {
                step = progress(engine.unwrap(client.in, server.out));
            }
        } finally {
            client.in.compact();
        }
        if (server.broken) {
            server.out.clear();
        }
        return moved;
    }

    private int encrypt() throws SSLException {
        int moved = 0;
        server.in.flip();
        try {
            for (int step = 1; step > 0 && !engine.isOutboundDone(); moved += step) {
                step = progress(engine.wrap(server.in, client.out));
            }
        } finally {
            server.in.compact();
        }
        return moved;
    }

    /** Does what a result asks for, and returns more than zero if the engine got anywhere. */
    private int progress(SSLEngineResult result) throws SSLException {
        if (!admitted
                && (result.getHandshakeStatus() == HandshakeStatus.FINISHED
                        || (result.getStatus() == Status.OK
                                && result.getHandshakeStatus() == HandshakeStatus.NOT_HANDSHAKING))) {
            credentials.admit(engine.getSession());
            admitted = true;
        }
        int moved = result.bytesConsumed() + result.bytesProduced();
        for (Runnable task; (task = engine.getDelegatedTask()) != null; moved++) {
            task.run();
        }
        return moved;
    }

    private void await() {
        // The server's hang-up is reported for ever, so it is not asked about again unless there is room to read.
        boolean watchServer = giveUpNanos == Clock.NEVER || server.wantsInput();
        ByteBuffer bytes = polls.bytes();
        bytes.putInt(0, client.fd).putInt(4, client.interest());
        bytes.putInt(POLLFD_BYTES, watchServer ? server.fd : -1).putInt(POLLFD_BYTES + 4, server.interest());
        bytes.putLong(2 * POLLFD_BYTES, 1).putLong(3 * POLLFD_BYTES, 0); // A timespec of one second.
        Linux.C.ppoll(polls.address(), 2, giveUpNanos == Clock.NEVER ? 0 : polls.address() + 2 * POLLFD_BYTES, 0);
        client.broken |= (bytes.getShort(6) & Epoll.BROKEN) != 0 && !client.wantsInput();
        if ((bytes.getShort(POLLFD_BYTES + 6) & Epoll.BROKEN) != 0) {
            giveUpNanos = Math.min(giveUpNanos, clock.nanos() + LINGER_NANOS);
        }
    }

    /** Tells the client why, if its socket has room. */
    private void sendAlert() {
        engine.closeOutbound();
        try {
            engine.wrap(server.in.clear().flip(), client.out);
            client.write();
        } catch (SSLException e) {
            LOG.debug("cannot send a TLS alert", e);
        }
    }

    /** One socket, with what has come from it and what is to go to it. Both buffers are kept ready for filling. */
    private static final class Side {
        final int fd;
        final Memory memory = NativeMemory.allocate(2 * BUFFER_BYTES);
        final ByteBuffer in = memory.bytes().slice(0, BUFFER_BYTES);
        final ByteBuffer out = memory.bytes().slice(BUFFER_BYTES, BUFFER_BYTES);
        boolean ended;
        boolean broken;

        Side(int fd) {
            this.fd = fd;
        }

        boolean wantsInput() {
            return !ended && in.hasRemaining();
        }

        boolean isDrained() {
            return out.position() == 0;
        }

        /** The bits of poll are those of epoll. */
        int interest() {
            return (wantsInput() ? Epoll.READABLE : 0) | (isDrained() ? 0 : Epoll.WRITABLE);
        }

        int read() {
            if (!wantsInput()) {
                return 0;
            }
            long count = Linux.resultOrErrno(Linux.C.read(fd, memory.address() + in.position(), in.remaining()));
            ended = count <= 0 && count != -Linux.EAGAIN && count != -Linux.EINTR;
            in.position(in.position() + (int) Math.max(0, count));
            return ended ? 1 : (int) Math.max(0, count);
        }

        int write() {
            if (isDrained()) {
                return 0;
            }
            long count = Linux.resultOrErrno(Linux.C.write(fd, memory.address() + BUFFER_BYTES, out.position()));
            broken |= count < 0 && count != -Linux.EAGAIN && count != -Linux.EINTR;
            int gone = broken ? out.position() : (int) Math.max(0, count);
            out.flip().position(gone).compact();
            return gone;
        }

        void free() {
            NativeMemory.free(memory);
        }
    }
}
