package dev.blkmimic.backend.nbd;

import dev.blkmimic.backend.device.AdaptedDevice;
import dev.blkmimic.backend.device.Limits;
import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.loop.Epoll;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.socket.Inbox;
import dev.blkmimic.backend.socket.Outbox;
import dev.blkmimic.backend.socket.Sockets;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Arrays;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * An export of an NBD server, with many requests in flight on one connection. It belongs to its event loop's thread.
 *
 * <p>Once the connection is lost every command fails: what the server had not flushed may be gone.
 */
public final class NbdDevice implements Device {
    private static final Logger LOG = LoggerFactory.getLogger(NbdDevice.class);
    private static final int HANDSHAKE_SECONDS = 30;
    private static final int READS_PER_ROUND = 4;

    /** What every server prefers unless it knows better. */
    private static final int USUAL_PREFERRED_BYTES = 4096;

    private final NbdUri uri;
    private final int fd;
    private final Inbox in;
    private final Outbox out;
    private final Epoll epoll;
    private final RemoteExport export;
    private final DeviceInfo info;
    private final ReplyReader replies;
    private final Exchange[] exchanges = new Exchange[Exchange.SLOTS];
    private final ArrayDeque<Exchange> free = new ArrayDeque<>();
    private boolean blocked;
    private boolean lost;

    /** Whether the server is shutting down, and waits for us to leave. */
    private boolean leaving;

    private NbdDevice(NbdUri uri, boolean readOnly, Epoll epoll) throws IOException {
        this.uri = uri;
        this.epoll = epoll;
        fd = Sockets.connect(uri.endpoint(), HANDSHAKE_SECONDS);
        in = new Inbox(fd);
        out = new Outbox(fd);
        try {
            export = new ClientHandshake(in, out, uri.export()).run();
            Sockets.makeNonBlocking(fd);
        } catch (IOException e) {
            closeSocket();
            throw new IOException("cannot use the NBD server at " + uri + ": " + e.getMessage(), e);
        }
        int optimal = export.preferredBytes() > USUAL_PREFERRED_BYTES ? export.preferredBytes() : 0;
        info = new DeviceInfo(
                export.sizeBytes(),
                export.minBlockBytes(),
                optimal,
                Exchange.SLOTS,
                readOnly || export.has(Nbd.FLAG_READ_ONLY),
                export.has(Nbd.FLAG_SEND_FUA));
        Arrays.setAll(exchanges, Exchange::new);
        free.addAll(Arrays.asList(exchanges));
        replies = new ReplyReader(in, exchanges, export.allocationContext(), this::finish);
        epoll.add(fd, Epoll.READABLE, this::ready);
    }

    /** Connects and negotiates, which blocks. A failure's message is one line for the user. */
    public static Device open(NbdUri uri, boolean readOnly, EventLoop loop) throws IOException {
        NbdDevice bare = new NbdDevice(uri, readOnly, loop.epoll());
        return new AdaptedDevice(
                bare, new Limits(1, bare.export.maxPayloadBytes(), Integer.MAX_VALUE, false), loop.buffers());
    }

    @Override
    public DeviceInfo info() {
        return info;
    }

    @Override
    public String identity() {
        return uri + "#" + export.sizeBytes();
    }

    @Override
    public void submit(Command command) {
        if (lost || leaving) {
            command.complete(Result.IO_ERROR);
        } else if (!offers(command.op())) {
            // A server that takes no flush has nothing to flush.
            command.complete(command.op() == Op.FLUSH ? Result.OK : Result.INVALID);
        } else {
            Exchange exchange = free.removeFirst();
            exchange.start(command);
            out.add(exchange);
        }
    }

    @Override
    public int poll(long nowNanos) {
        if (lost || blocked || out.isEmpty()) {
            return 0;
        }
        send();
        return 1;
    }

    @Override
    public void close() {
        if (lost) {
            return;
        }
        if (free.size() == Exchange.SLOTS) {
            sayGoodbye();
        }
        closeSocket();
    }

    private void sayGoodbye() {
        out.add(Outbox.message(ByteBuffer.allocate(Nbd.REQUEST_BYTES)
                .putInt(Nbd.REQUEST_MAGIC)
                .putShort((short) 0)
                .putShort(Nbd.CMD_DISC)
                .array()));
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
                } else if (leaving && free.size() == Exchange.SLOTS) {
                    sayGoodbye();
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

    private void finish(Exchange exchange) {
        Command command = exchange.command();
        leaving |= exchange.serverStopping;
        exchange.command = null;
        free.addFirst(exchange);
        command.complete(exchange.result);
    }

    private void lose(String reason) {
        LOG.error("lost the NBD server at {}: {}; its disks now fail every request", uri, reason);
        closeSocket();
        for (Exchange exchange : exchanges) {
            if (exchange.command != null) {
                exchange.result = Result.IO_ERROR;
                finish(exchange);
            }
        }
    }

    private void closeSocket() {
        lost = true;
        epoll.remove(fd);
        out.close();
        in.close();
        Linux.C.close(fd);
    }
}
