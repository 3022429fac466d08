package dev.blkmimic.shim.vhost;

import dev.blkmimic.backend.linux.MemoryFiles;
import dev.blkmimic.backend.vhost.SplitRing;
import dev.blkmimic.backend.vhost.VhostChannel;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** The memory that holds the {@link InflightLog} of every queue. */
final class InflightArea implements AutoCloseable {
    private final GuestMemory memory;
    private @Nullable SharedFile file;
    private int queues;
    private int queueSize;

    InflightArea(GuestMemory memory) {
        this.memory = memory;
    }

    /** Makes a blank area for the queues that a message describes, describes it in turn, and returns its descriptor. */
    static int create(ByteBuffer description, ByteBuffer reply) throws IOException {
        description.getLong();
        description.getLong();
        char queues = description.getChar();
        char queueSize = description.getChar();
        long bytes = bytesFor(queues, queueSize);
        // The structure is padded to a multiple of eight bytes.
        reply.putLong(bytes).putLong(0).putChar(queues).putChar(queueSize).putInt(0);
        return MemoryFiles.create(bytes, true);
    }

    /** Uses the area that the front end has kept. No queue may be running. */
    void adopt(ByteBuffer description, VhostChannel channel) throws IOException {
        close();
        long bytes = description.getLong();
        long offset = description.getLong();
        queues = description.getChar();
        queueSize = description.getChar();
        if (bytes < bytesFor(queues, queueSize) || offset > Integer.MAX_VALUE || offset % Long.BYTES != 0) {
            throw new ProtocolException(
                    "the in-flight area is too small for its queues, misaligned, or too far into its file");
        }
        file = memory.map(channel.takeFd(), offset, bytesFor(queues, queueSize));
    }

    InflightLog logOf(int queue, int size) {
        int bytes = InflightLog.bytesFor(queueSize);
        return file == null || queue >= queues
                ? InflightLog.unshared(size)
                : new InflightLog(file.slice((long) queue * bytes, bytes), queueSize);
    }

    @Override
    public void close() {
        if (file != null) {
            file.close();
            file = null;
        }
    }

    private static long bytesFor(int queues, int queueSize) throws ProtocolException {
        if (queues < 1 || queues > BlockConfig.MAX_QUEUES || queueSize < 1 || queueSize > SplitRing.MAX_SIZE) {
            throw new ProtocolException("an in-flight area for " + queues + " queues of " + queueSize);
        }
        return (long) queues * InflightLog.bytesFor(queueSize);
    }
}
