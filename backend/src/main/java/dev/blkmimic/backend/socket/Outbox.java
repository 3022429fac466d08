package dev.blkmimic.backend.socket;

import dev.blkmimic.backend.linux.IoVectors;
import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Payload;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The sending side of a socket: a queue of messages, written many to a system call, with their bodies in place. */
public final class Outbox implements AutoCloseable {
    /** The longest head of a message. */
    public static final int MAX_HEAD_BYTES = 8 << 10;

    private static final int HEADS_BYTES = 32 << 10;

    /** Gathering more than a socket's buffer holds would be wasted. */
    private static final int BATCH_BYTES = 4 << 20;

    /** Something to send. */
    public interface Message {
        /** Puts the head, big-endian. It may be asked again, and must put the same bytes. */
        void putHead(ByteBuffer target);

        /** What follows the head, if anything. */
        @Nullable
        Payload body();

        /** The outbox has finished with the message, whether it was sent or dropped. */
        void released();
    }

    /** How a {@link #send} ended. */
    public enum Progress {
        EMPTY,
        BLOCKED,
        BROKEN
    }

    private final Memory headMemory = NativeMemory.allocate(HEADS_BYTES);
    private final Memory vectorMemory = NativeMemory.allocate(IoVectors.BYTES);
    private final IoVectors vectors = new IoVectors(vectorMemory);
    private final ByteBuffer heads = headMemory.bytes().duplicate().order(ByteOrder.BIG_ENDIAN);
    private final ArrayDeque<Message> waiting = new ArrayDeque<>();
    private final List<Message> batch = new ArrayList<>();
    private final int[] lengths = new int[IoVectors.MAX_COUNT];

    private ByteStream stream;

    /** How much of the first waiting message has gone. */
    private int sentBytes;

    public Outbox(int fd) {
        stream = new ByteStream.Plain(fd);
    }

    /** Writes to a layer on top of the socket from now on. */
    public void writeThrough(ByteStream layer) {
        stream = layer;
    }

    /** A message that is all head. */
    public static Message message(byte[] content) {
        return new Message() {
            @Override
            public void putHead(ByteBuffer target) {
                target.put(content);
            }

            @Override
            public @Nullable Payload body() {
                return null;
            }

            @Override
            public void released() {}
        };
    }

    public void add(Message message) {
        waiting.addLast(message);
    }

    public boolean isEmpty() {
        return waiting.isEmpty() && !stream.hasBufferedOutput();
    }

    /** Sends as much as the socket takes. */
    public Progress send() {
        while (!waiting.isEmpty()) {
            gather();
            long written = stream.write(vectors);
            retire(Math.max(0, written));
            if (written < 0 && written != -Linux.EAGAIN && written != -Linux.EINTR) {
                return Progress.BROKEN;
            }
            if (written < vectors.bytes()) {
                return Progress.BLOCKED;
            }
        }
        long flushed = stream.flush();
        return flushed == 0 ? Progress.EMPTY : flushed == -Linux.EAGAIN ? Progress.BLOCKED : Progress.BROKEN;
    }

    /** Drops what has not been sent. */
    @Override
    public void close() {
        for (Message message; (message = waiting.pollFirst()) != null; ) {
            message.released();
        }
        NativeMemory.free(headMemory);
        NativeMemory.free(vectorMemory);
    }

    private void gather() {
        heads.clear();
        vectors.clear();
        int skip = sentBytes;
        boolean room = true;
        while (room && !waiting.isEmpty()) {
            Message message = waiting.removeFirst();
            int start = heads.position();
            message.putHead(heads);
            int headBytes = heads.position() - start;
            Payload body = message.body();
            int bodyBytes = body == null ? 0 : body.bytes();
            lengths[batch.size()] = headBytes + bodyBytes;
            batch.add(message);
            room = skip >= headBytes || vectors.add(headMemory.address() + start + skip, (long) headBytes - skip);
            if (room && body != null) {
                int from = Math.max(0, skip - headBytes);
                room = vectors.add(body, from, bodyBytes - from);
            }
            room &= heads.remaining() >= MAX_HEAD_BYTES
                    && batch.size() < lengths.length
                    && vectors.bytes() < BATCH_BYTES;
            skip = 0;
        }
    }

    /** Releases the messages of the batch that have gone whole, and puts the others back. */
    private void retire(long written) {
        long left = sentBytes + written;
        int gone = 0;
        while (gone < batch.size() && left >= lengths[gone]) {
            left -= lengths[gone++];
        }
        sentBytes = (int) left;
        for (int i = batch.size() - 1; i >= gone; i--) {
            waiting.addFirst(batch.get(i));
        }
        for (int i = 0; i < gone; i++) {
            batch.get(i).released();
        }
        batch.clear();
    }
}
