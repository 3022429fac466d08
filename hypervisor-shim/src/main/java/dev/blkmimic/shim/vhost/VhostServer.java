package dev.blkmimic.shim.vhost;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.linux.Cleanup;
import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.Shortages;
import dev.blkmimic.backend.loop.Epoll;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.socket.Listener;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.shim.FrontEnd;
import dev.blkmimic.spi.Clock;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Serves one disk on one vhost-user socket, to one front end at a time. The next is accepted only when the last one's
 * requests have finished, so that they cannot land on top of newer ones. It belongs to its event loop's thread.
 */
public final class VhostServer implements FrontEnd {
    private static final Logger LOG = LoggerFactory.getLogger(VhostServer.class);

    /** How long the listener rests when descriptors have run out. */
    private static final long RETRY_NANOS = 1_000_000_000;

    private final EventLoop loop;
    private final Disk disk;
    private final ByteBuffer serial;
    private @Nullable Listener listener;
    private @Nullable Connection connection;
    private long listenAtNanos = Clock.NEVER;

    /**
     * Takes over the listener.
     *
     * @param serial the disk's serial number, from {@link VirtioSerial}
     */
    public VhostServer(EventLoop loop, Disk disk, Listener listener, String serial) throws IOException {
        this.serial = VirtioSerial.encode(serial);
        this.loop = loop;
        this.disk = disk;
        this.listener = listener;
        loop.epoll().add(listener.fd(), Epoll.READABLE, events -> accept(listener));
    }

    @Override
    public int receive(long nowNanos) {
        if (nowNanos >= listenAtNanos) {
            listenAtNanos = Clock.NEVER;
            listen(true);
        }
        return connection == null ? 0 : connection.take(nowNanos);
    }

    @Override
    public int send() {
        if (connection == null) {
            return 0;
        }
        int count = connection.answer();
        if (connection.release()) {
            connection = null;
            listen(true);
        }
        return count;
    }

    @Override
    public long prepareToSleep() {
        return connection == null ? listenAtNanos : Math.min(listenAtNanos, connection.prepareToSleep());
    }

    @Override
    public void resized(Disk grown) {
        if (grown == disk && connection != null) {
            connection.announceConfigChange();
        }
    }

    @Override
    public int connections(Disk asked) {
        return asked == disk ? connections() : 0;
    }

    @Override
    public void stop(Disk leaving) {
        if (leaving == disk) {
            stop();
        }
    }

    @Override
    public int connections() {
        return connection == null ? 0 : 1;
    }

    @Override
    public void stop() {
        if (listener != null) {
            loop.epoll().remove(listener.fd());
            Cleanup.later(listener::close);
            listener = null;
        }
        if (connection != null) {
            connection.stop();
        }
    }

    @Override
    public void close() {
        stop();
        if (connection != null) {
            connection.close();
            connection.release();
        }
    }

    private void accept(Listener from) {
        if (connection != null) {
            connection.checkPeer();
            if (connection.isClosed()) {
                listen(false);
                return;
            }
        }
        int fd = from.accept();
        if (fd < 0) {
            if (fd != -Linux.EAGAIN) {
                LOG.warn("cannot accept a vhost-user front end: {}", Shortages.describe(-fd));
                listen(false);
                listenAtNanos = loop.clock().nanos() + RETRY_NANOS;
            }
            return;
        }
        try {
            if (connection != null) {
                throw new IOException("another one is attached");
            }
            connection = new Connection(fd, disk, serial, loop.epoll());
        } catch (IOException e) {
            LOG.warn("turned a vhost-user front end of {} away: {}", Text.oneLine(disk.name()), e.getMessage());
            Linux.C.close(fd);
        }
    }

    private void listen(boolean on) {
        if (listener != null) {
            loop.epoll().change(listener.fd(), on ? Epoll.READABLE : 0);
        }
    }
}
