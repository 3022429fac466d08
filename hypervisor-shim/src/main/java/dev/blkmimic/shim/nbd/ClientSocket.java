package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.socket.Inbox;
import dev.blkmimic.backend.socket.Outbox;
import dev.blkmimic.shim.tls.Credentials;
import dev.blkmimic.shim.tls.TlsStream;
import org.jspecify.annotations.Nullable;

/**
 * A client's socket, with the bytes that have been read from it and those that wait to be written. It moves from thread to
 * thread as a whole, and belongs to one at a time.
 */
final class ClientSocket implements AutoCloseable {
    private final int fd;
    private final boolean unix;
    private final ClientSlots.Slot slot;
    private final Inbox in;
    private final Outbox out;
    private @Nullable TlsStream tls;
    private boolean closed;

    ClientSocket(int fd, boolean unix, ClientSlots.Slot slot) {
        this.fd = fd;
        this.unix = unix;
        this.slot = slot;
        in = new Inbox(fd);
        out = new Outbox(fd);
    }

    int fd() {
        return fd;
    }

    Inbox in() {
        return in;
    }

    Outbox out() {
        return out;
    }

    ClientSlots.Slot slot() {
        return slot;
    }

    /** Whether it is a Unix socket that carries plain text. */
    boolean isPlainUnix() {
        return unix && tls == null;
    }

    /** Everything from here on is encrypted. */
    void startTls(Credentials credentials) {
        tls = new TlsStream(fd, credentials);
        in.readThrough(tls);
        out.writeThrough(tls);
    }

    boolean isClosed() {
        return closed;
    }

    /** No epoll may be watching it any more. */
    @Override
    public void close() {
        if (closed) {
            return;
        }
        closed = true;
        slot.release();
        if (tls != null) {
            tls.close();
        }
        Linux.C.close(fd);
        out.close();
        in.close();
    }
}
