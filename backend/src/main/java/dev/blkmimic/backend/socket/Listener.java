package dev.blkmimic.backend.socket;

import dev.blkmimic.backend.linux.Cleanup;
import dev.blkmimic.backend.linux.ErrnoException;
import dev.blkmimic.backend.linux.FileStatus;
import dev.blkmimic.backend.linux.Linux;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;

/** A listening socket, from which non-blocking connections are accepted. */
public final class Listener implements AutoCloseable {
    private static final int BACKLOG = 512;

    private final int fd;
    private final Endpoint endpoint;

    private Listener(int fd, Endpoint endpoint) {
        this.fd = fd;
        this.endpoint = endpoint;
    }

    /** Listens. A Unix socket that was left behind is replaced; one in use, and any other file, is left alone. */
    public static Listener open(Endpoint endpoint) throws IOException {
        byte[] address = endpoint.resolve().get(0);
        if (endpoint instanceof Endpoint.Unix unix) {
            removeIfStale(unix);
        }
        int fd = Sockets.open(address, Linux.O_NONBLOCK);
        Sockets.setOption(fd, Sockets.SOL_SOCKET, Sockets.SO_REUSEADDR, 1, Integer.BYTES);
        if (Linux.C.bind(fd, address, address.length) < 0 || Linux.C.listen(fd, BACKLOG) < 0) {
            int errno = Linux.errno();
            Linux.C.close(fd);
            throw errno == Linux.EADDRINUSE
                    ? inUse(endpoint)
                    : new ErrnoException("listen on " + endpoint, errno).advising("choose another address");
        }
        return new Listener(
                fd, endpoint instanceof Endpoint.Tcp tcp ? new Endpoint.Tcp(tcp.host(), boundPort(fd)) : endpoint);
    }

    /** Removes a socket file that nobody listens on, and fails if anything else has that name. */
    public static void removeIfStale(Endpoint.Unix endpoint) throws IOException {
        byte[] address = endpoint.resolve().get(0);
        Path path = endpoint.path();
        Cleanup.await(); // A listener of ours may be about to give the name up.
        if (!Files.exists(path, LinkOption.NOFOLLOW_LINKS)) {
            return;
        }
        if (((Integer) Files.getAttribute(path, "unix:mode", LinkOption.NOFOLLOW_LINKS) & FileStatus.TYPE_MASK)
                != FileStatus.TYPE_SOCKET) {
            throw new IOException(path + " exists and is not a socket; choose another path");
        }
        int probe = Sockets.open(address, Linux.O_NONBLOCK);
        long outcome = Linux.resultOrErrno(Linux.C.connect(probe, address, address.length));
        Linux.C.close(probe);
        if (outcome != -Linux.ECONNREFUSED) {
            throw inUse(endpoint);
        }
        Files.deleteIfExists(path);
    }

    public int fd() {
        return fd;
    }

    /** Where it listens, with the port that the kernel chose if 0 was asked for. */
    public Endpoint endpoint() {
        return endpoint;
    }

    /** A new connection's descriptor, or a negated errno: {@code EAGAIN} if none waits. */
    public int accept() {
        int connection = (int) Linux.resultOrErrno(Linux.C.accept4(fd, 0, 0, Linux.O_NONBLOCK | Linux.O_CLOEXEC));
        if (connection >= 0) {
            Sockets.tune(connection, endpoint);
        }
        return connection;
    }

    @Override
    public void close() {
        // Unlinked first: once closed it looks stale, and a successor's new socket could be removed in its place.
        if (endpoint instanceof Endpoint.Unix unix) {
            var unused = unix.path().toFile().delete();
        }
        Linux.C.close(fd);
    }

    private static IOException inUse(Endpoint endpoint) {
        return new IOException(endpoint + " is in use by another server; stop that, or choose another address");
    }

    private static int boundPort(int fd) {
        byte[] address = new byte[28];
        Linux.C.getsockname(fd, address, new int[] {address.length});
        return Short.toUnsignedInt(ByteBuffer.wrap(address).getShort(2));
    }
}
