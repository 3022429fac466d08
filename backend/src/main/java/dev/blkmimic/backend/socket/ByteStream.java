package dev.blkmimic.backend.socket;

import dev.blkmimic.backend.linux.IoVectors;
import dev.blkmimic.backend.linux.Linux;

/**
 * What an {@link Inbox} reads and an {@link Outbox} writes: a socket, or a layer such as TLS on top of one. Reads and writes
 * return a count of bytes or a negated errno, and a read returns 0 at the end of the stream.
 */
public interface ByteStream {
    long read(long address, int bytes);

    long read(IoVectors targets);

    long write(IoVectors sources);

    /** Whether a read would get somewhere although epoll may say that the socket has nothing. */
    default boolean hasBufferedInput() {
        return false;
    }

    /** Whether it holds bytes that {@link #flush} has yet to give to the socket. */
    default boolean hasBufferedOutput() {
        return false;
    }

    /** Returns 0 once nothing is left to send, or else a negated errno. */
    default long flush() {
        return 0;
    }

    /** A socket as it is. */
    record Plain(int fd) implements ByteStream {
        @Override
        public long read(long address, int bytes) {
            return Linux.resultOrErrno(Linux.C.read(fd, address, bytes));
        }

        @Override
        public long read(IoVectors targets) {
            return Linux.resultOrErrno(Linux.C.readv(fd, targets.address(), targets.count()));
        }

        @Override
        public long write(IoVectors sources) {
            return Linux.resultOrErrno(Linux.C.writev(fd, sources.address(), sources.count()));
        }
    }
}
