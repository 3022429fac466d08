package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.spi.device.Memory;

/**
 * Spaces out our reads from a client that has not caught up with its replies. Such a client gains nothing from a quick
 * answer, and spends less on each if they come several at once and nobody contends for its socket.
 *
 * <p>The pause grows while the client still has replies to read, and halves when it has run out or is about to fill
 * its socket. A client with one request at a time never waits. Only a Unix socket tells what its peer has not read.
 */
final class ReadPacer {
    private static final long SIOCOUTQ = 0x5411;
    private static final long STEP_NANOS = 10_000;
    private static final long MAX_PAUSE_NANOS = 150_000;

    /** Half of a usual socket buffer. */
    private static final long MAX_BATCH_BYTES = 100 << 10;

    /** Asking takes a system call, so an unpaced client is asked about only this often. */
    private static final int SENDS_PER_QUESTION = 32;

    private final int fd;
    private final Memory answer;
    private long pauseNanos;
    private int sends;

    /** The kernel's answers are put in {@code answer}, which the pacers of one thread may share. */
    ReadPacer(int fd, Memory answer) {
        this.answer = answer;
        this.fd = fd;
    }

    /** Zero while the client is to be read as soon as it sends. */
    long pauseNanos() {
        return pauseNanos;
    }

    void received(long bytes) {
        if (bytes == 0) {
            pauseNanos = 0;
        } else if (bytes > MAX_BATCH_BYTES) {
            shorten();
        }
    }

    void aboutToSend() {
        if (pauseNanos == 0 && ++sends % SENDS_PER_QUESTION != 0) {
            return;
        }
        if (Linux.C.ioctl(fd, SIOCOUTQ, answer.address()) == 0 && answer.bytes().getInt(0) > 0) {
            pauseNanos = Math.min(MAX_PAUSE_NANOS, pauseNanos + STEP_NANOS);
        } else {
            shorten();
        }
    }

    private void shorten() {
        pauseNanos = pauseNanos > 2 * STEP_NANOS ? pauseNanos / 2 : 0;
    }
}
