package dev.blkmimic.backend.loop;

import dev.blkmimic.backend.linux.ErrnoException;
import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.device.Memory;
import java.io.UncheckedIOException;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** An epoll instance, level-triggered, that calls a handler for each descriptor that is ready. It belongs to one thread, but any may {@link #add} a descriptor. */
public final class Epoll implements AutoCloseable {
    public static final int READABLE = 0x1;
    public static final int WRITABLE = 0x4;

    /** The peer has stopped sending. Reported only if asked for. */
    public static final int PEER_CLOSED = 0x2000;

    /** An error or a hang-up. Always reported. */
    public static final int BROKEN = 0x8 | 0x10;

    /** Report each change once, instead of for as long as it holds. */
    public static final int EDGE = 1 << 31;

    /** Takes the events of one descriptor. Now and then it is called although nothing is ready. */
    @FunctionalInterface
    public interface Handler {
        void ready(int events);
    }

    /** From here on a wait is rounded down to milliseconds, which saves a system call. */
    private static final long COARSE_NANOS = 100_000_000;

    private static final int CTL_ADD = 1;
    private static final int CTL_DEL = 2;
    private static final int CTL_MOD = 3;
    private static final int MAX_EVENTS = 256;

    // struct epoll_event is packed on x86-64 alone.
    private static final int EVENT_BYTES = Linux.X86 ? 12 : 16;
    private static final int EVENT_DATA = EVENT_BYTES - 8;

    // The scratch memory: an event for epoll_ctl, a pollfd, a timespec, then the events that epoll_wait returns.
    private static final int POLLFD = 16;
    private static final int TIMESPEC = 32;
    private static final int EVENTS = 64;

    private final int fd;
    private final Memory scratch;
    private volatile @Nullable Handler[] handlers = new Handler[64];

    public Epoll() throws ErrnoException {
        fd = Linux.check(Linux.C.epoll_create1(Linux.O_CLOEXEC), "create an epoll instance");
        scratch = NativeMemory.allocate(EVENTS + MAX_EVENTS * EVENT_BYTES);
        scratch.bytes().putInt(POLLFD, fd).putShort(POLLFD + 4, (short) READABLE);
    }

    public synchronized void add(int target, int events, Handler handler) throws ErrnoException {
        Linux.check(control(CTL_ADD, target, events), "watch a descriptor");
        @Nullable Handler[] all = target < handlers.length ? handlers : Arrays.copyOf(handlers, target * 2);
        all[target] = handler;
        handlers = all;
    }

    public void change(int target, int events) {
        if (control(CTL_MOD, target, events) < 0) {
            throw new UncheckedIOException(
                    new ErrnoException("change what descriptor " + target + " is watched for", Linux.errno()));
        }
    }

    /** Stops watching a descriptor. Call it before closing one. */
    public synchronized void remove(int target) {
        if (target < handlers.length && handlers[target] != null) {
            handlers[target] = null;
            control(CTL_DEL, target, 0);
        }
    }

    /** Waits up to {@code timeoutNanos}, or {@link Clock#NEVER}, then calls the handlers and returns their number. */
    public int await(long timeoutNanos) {
        return dispatch(collect(timeoutNanos));
    }

    /** Waits, and returns the number of events that {@link #dispatch} is to be given. */
    int collect(long timeoutNanos) {
        boolean coarse = timeoutNanos >= COARSE_NANOS;
        if (timeoutNanos > 0 && !coarse) {
            // epoll_wait counts in milliseconds, which is too coarse for a platter.
            scratch.bytes()
                    .putLong(TIMESPEC, timeoutNanos / 1_000_000_000)
                    .putLong(TIMESPEC + 8, timeoutNanos % 1_000_000_000);
            if (Linux.C.ppoll(scratch.address() + POLLFD, 1, scratch.address() + TIMESPEC, 0) <= 0) {
                return 0;
            }
        }
        int millis = coarse ? (int) Math.min(Integer.MAX_VALUE, timeoutNanos / 1_000_000) : 0;
        return Math.max(0, Linux.C.epoll_wait(fd, scratch.address() + EVENTS, MAX_EVENTS, millis));
    }

    int dispatch(int count) {
        for (int i = 0; i < count; i++) {
            int event = EVENTS + i * EVENT_BYTES;
            int target = (int) scratch.bytes().getLong(event + EVENT_DATA);
            Handler handler = target < handlers.length ? handlers[target] : null;
            if (handler != null) {
                handler.ready(scratch.bytes().getInt(event));
            }
        }
        return count;
    }

    @Override
    public void close() {
        Linux.C.close(fd);
        NativeMemory.free(scratch);
    }

    private synchronized int control(int operation, int target, int events) {
        scratch.bytes().putInt(0, events).putLong(EVENT_DATA, target);
        return Linux.C.epoll_ctl(fd, operation, target, scratch.address());
    }
}
