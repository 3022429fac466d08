package dev.blkmimic.backend.linux;

import dev.blkmimic.spi.device.Memory;

/** A descriptor by which one side wakes another: an eventfd, or the pipe that stands in for one. */
public final class EventFd implements AutoCloseable {
    /** A count of one to write, and room for a count that is read and never looked at. */
    private static final Memory COUNTS = NativeMemory.allocate(2 * Long.BYTES);

    static {
        COUNTS.bytes().putLong(0, 1);
    }

    private final int fd;

    private EventFd(int fd) {
        this.fd = fd;
    }

    public static EventFd create() throws ErrnoException {
        return new EventFd(Linux.check(Linux.C.eventfd(0, Linux.O_CLOEXEC | Linux.O_NONBLOCK), "create an eventfd"));
    }

    /** Takes over a peer's descriptor, and sees to it that it does not block. */
    public static EventFd adopt(int fd) {
        Linux.C.fcntl(fd, Linux.F_SETFL, Linux.O_NONBLOCK);
        return new EventFd(fd);
    }

    public int fd() {
        return fd;
    }

    public void signal() {
        Linux.C.write(fd, COUNTS.address(), Long.BYTES);
    }

    /** Takes the signals that have come. */
    public void clear() {
        Linux.C.read(fd, COUNTS.address() + Long.BYTES, Long.BYTES);
    }

    @Override
    public void close() {
        Linux.C.close(fd);
    }
}
