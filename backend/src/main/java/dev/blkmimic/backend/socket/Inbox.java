package dev.blkmimic.backend.socket;

import dev.blkmimic.backend.linux.IoVectors;
import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Payload;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * The receiving side of a socket. Small messages are read many at a time into a buffer; the bulk of a large payload
 * goes straight to where it belongs.
 */
public final class Inbox implements AutoCloseable {
    /** The most that {@link #has} can wait for. */
    public static final int CAPACITY = 256 << 10;

    /** A payload with at least this much to come is read in place. */
    private static final int DIRECT_BYTES = 16 << 10;

    /** How far to read past a payload that is read in place: the next header, and little that must be copied. */
    private static final int LOOK_AHEAD_BYTES = 512;

    private final Memory memory = NativeMemory.allocate(CAPACITY);
    private final Memory vectorMemory = NativeMemory.allocate(IoVectors.BYTES);
    private final IoVectors vectors = new IoVectors(vectorMemory);
    private final ByteBuffer bytes =
            memory.bytes().duplicate().order(ByteOrder.BIG_ENDIAN).limit(0);
    private ByteStream stream;
    private int reads;
    private long bytesRead;
    private boolean ended;

    public Inbox(int fd) {
        stream = new ByteStream.Plain(fd);
    }

    /** Reads from a layer on top of the socket from now on. */
    public void readThrough(ByteStream layer) {
        stream = layer;
    }

    /** Whether there is more to read that epoll will not report. */
    public boolean hasBufferedInput() {
        return !ended && stream.hasBufferedInput();
    }

    /** Permits that many system calls from now on, which keeps one busy peer from taking the thread. */
    public void allowReads(int count) {
        reads = count;
        bytesRead = 0;
    }

    /** Whether another system call is permitted. */
    public boolean mayRead() {
        return reads > 0;
    }

    /** Whether the peer has stopped sending, or the socket has failed. Buffered bytes can still be taken. */
    public boolean ended() {
        return ended;
    }

    /** How many bytes have been read since {@link #allowReads}. */
    public long bytesRead() {
        return bytesRead;
    }

    /** What has arrived, big-endian. The caller consumes it by relative reads. */
    public ByteBuffer bytes() {
        return bytes;
    }

    /** Whether {@code count} bytes have arrived, reading more if need be. */
    public boolean has(int count) {
        while (bytes.remaining() < count && reads > 0) {
            bytes.compact();
            int received = account(stream.read(memory.address() + bytes.position(), bytes.remaining()));
            bytes.limit(bytes.position() + received).position(0);
        }
        return bytes.remaining() >= count;
    }

    /** Moves up to {@code count} bytes to a payload, from its byte {@code from}, and returns how many. */
    public int take(Payload target, int from, int count) {
        int done = 0;
        while (done < count) {
            if (!bytes.hasRemaining() && count - done >= DIRECT_BYTES && reads > 0) {
                done += readInPlace(target, from + done, count - done);
            } else if (has(1)) {
                int step = Math.min(count - done, bytes.remaining());
                target.copyFrom(from + done, bytes, bytes.position(), step);
                bytes.position(bytes.position() + step);
                done += step;
            } else {
                break;
            }
        }
        return done;
    }

    /** Drops up to {@code count} bytes, and returns how many. */
    public long skip(long count) {
        long done = 0;
        while (done < count && has(1)) {
            int step = (int) Math.min(count - done, bytes.remaining());
            bytes.position(bytes.position() + step);
            done += step;
        }
        return done;
    }

    @Override
    public void close() {
        bytes.limit(0);
        reads = 0;
        NativeMemory.free(memory);
        NativeMemory.free(vectorMemory);
    }

    private int readInPlace(Payload target, int from, int count) {
        vectors.clear();
        if (vectors.add(target, from, count)) {
            vectors.add(memory.address(), LOOK_AHEAD_BYTES);
        }
        int received = account(stream.read(vectors));
        bytes.clear().limit(Math.max(0, received - count));
        return Math.min(received, count);
    }

    private int account(long received) {
        if (received > 0) {
            reads--;
            bytesRead += received;
            return (int) received;
        }
        if (received != -Linux.EINTR) {
            reads = 0;
            ended |= received != -Linux.EAGAIN;
        }
        return 0;
    }
}
