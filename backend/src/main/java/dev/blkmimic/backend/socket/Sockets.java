package dev.blkmimic.backend.socket;

import dev.blkmimic.backend.linux.ErrnoException;
import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.spi.device.Memory;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Makes and tunes stream sockets. */
public final class Sockets {
    static final short AF_UNIX = 1;
    static final short AF_INET = 2;
    static final short AF_INET6 = 10;
    static final int SOL_SOCKET = 1;
    static final int SO_REUSEADDR = 2;
    static final int IPPROTO_TCP = 6;

    private static final int SOCK_STREAM = 1;
    private static final int SHUT_RDWR = 2;
    private static final int POLLRDHUP = 0x2000;
    private static final int SO_SNDBUF = 7;
    private static final int SO_KEEPALIVE = 9;
    private static final int SO_LINGER = 13;
    private static final int SO_RCVTIMEO = 20;
    private static final int SO_SNDTIMEO = 21;

    private static final int TCP_NODELAY = 1;
    private static final int TCP_KEEPIDLE = 4;
    private static final int TCP_KEEPINTVL = 5;

    /** A Unix socket does not grow its buffer by itself, as TCP does. The kernel caps this at its wmem_max. */
    private static final int UNIX_SEND_BUFFER_BYTES = 4 << 20;

    private Sockets() {}

    /** Connects a blocking socket, on which connecting and each later call give up after {@code timeoutSeconds}. */
    public static int connect(Endpoint endpoint, int timeoutSeconds) throws IOException {
        int errno = 0;
        for (byte[] address : endpoint.resolve()) {
            int fd = open(address, 0);
            setOption(fd, SOL_SOCKET, SO_RCVTIMEO, timeoutSeconds, 2 * Long.BYTES);
            setOption(fd, SOL_SOCKET, SO_SNDTIMEO, timeoutSeconds, 2 * Long.BYTES);
            if (Linux.C.connect(fd, address, address.length) == 0) {
                tune(fd, endpoint);
                return fd;
            }
            errno = Linux.errno();
            Linux.C.close(fd);
        }
        throw new ErrnoException("connect to " + endpoint, errno == Linux.EINPROGRESS ? Linux.ETIMEDOUT : errno)
                .advising("start the server, or correct the address");
    }

    /** Two non-blocking Unix sockets that are connected to each other. */
    public static int[] pair() throws ErrnoException {
        int[] fds = new int[2];
        Linux.check(
                Linux.C.socketpair(AF_UNIX, SOCK_STREAM | Linux.O_CLOEXEC | Linux.O_NONBLOCK, 0, fds),
                "create a pair of sockets");
        return fds;
    }

    /** Ends both directions, which whoever watches the socket sees as a hang-up. The descriptor stays open. */
    public static void hangUp(int fd) {
        Linux.C.shutdown(fd, SHUT_RDWR);
    }

    /** Whether the peer has stopped sending or the socket has failed, by now. {@code scratch} is 24 bytes to work in. */
    public static boolean peerHasClosed(int fd, Memory scratch) {
        // A struct pollfd, and a struct timespec of zero.
        scratch.bytes().putInt(0, fd).putInt(4, POLLRDHUP).putLong(8, 0).putLong(16, 0);
        long ready;
        do {
            ready = Linux.resultOrErrno(Linux.C.ppoll(scratch.address(), 1, scratch.address() + 8, 0));
        } while (ready == -Linux.EINTR);
        return ready != 0;
    }

    public static void makeNonBlocking(int fd) throws ErrnoException {
        Linux.check(Linux.C.fcntl(fd, Linux.F_SETFL, Linux.O_NONBLOCK), "make a socket non-blocking");
    }

    /** Has closing drop what the peer has not received. Otherwise the kernel goes on trying to deliver it. */
    public static void discardUnsentOnClose(int fd) {
        setOption(fd, SOL_SOCKET, SO_LINGER, 1, 2 * Integer.BYTES);
    }

    static int open(byte[] address, int flags) throws ErrnoException {
        int family = ByteBuffer.wrap(address).order(ByteOrder.nativeOrder()).getShort();
        return Linux.check(Linux.C.socket(family, SOCK_STREAM | Linux.O_CLOEXEC | flags, 0), "create a socket");
    }

    static void tune(int fd, Endpoint endpoint) {
        if (endpoint instanceof Endpoint.Unix) {
            setOption(fd, SOL_SOCKET, SO_SNDBUF, UNIX_SEND_BUFFER_BYTES, Integer.BYTES);
        } else {
            setOption(fd, IPPROTO_TCP, TCP_NODELAY, 1, Integer.BYTES);
            // A peer that vanishes while nothing is being sent is noticed within about two minutes.
            setOption(fd, SOL_SOCKET, SO_KEEPALIVE, 1, Integer.BYTES);
            setOption(fd, IPPROTO_TCP, TCP_KEEPIDLE, 30, Integer.BYTES);
            setOption(fd, IPPROTO_TCP, TCP_KEEPINTVL, 10, Integer.BYTES);
        }
    }

    /** Sets an option whose value starts with a small number and is zero after it. None is essential. */
    static void setOption(int fd, int level, int name, int value, int bytes) {
        Linux.C.setsockopt(
                fd,
                level,
                name,
                ByteBuffer.allocate(bytes)
                        .order(ByteOrder.nativeOrder())
                        .putInt(value)
                        .array(),
                bytes);
    }
}
