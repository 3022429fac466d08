package dev.blkmimic.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.blkmimic.backend.nbd.Nbd;
import dev.blkmimic.harness.Daemon;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;

/** An NBD client that sends exactly the writes and zeroings that it is told to, without waiting for replies. */
final class PipelinedClient implements Closeable {
    private static final int GREETING_BYTES = 18;
    private static final int EXPORT_BYTES = 10;
    private static final int REQUEST_BYTES = 28;
    private static final int REPLY_BYTES = 16;
    private static final int WRITE_BYTES = 64;

    private final SocketChannel channel;
    private long cookie;
    private int replyBytes;

    PipelinedClient(Daemon daemon, String export) throws IOException {
        channel = SocketChannel.open(UnixDomainSocketAddress.of(daemon.socket()));
        receive(GREETING_BYTES);
        byte[] name = export.getBytes(UTF_8);
        send(ByteBuffer.allocate(20 + name.length)
                .putInt(Nbd.FLAG_FIXED_NEWSTYLE | Nbd.FLAG_NO_ZEROES)
                .put("IHAVEOPT".getBytes(UTF_8))
                .putInt(Nbd.OPT_EXPORT_NAME)
                .putInt(name.length)
                .put(name));
        receive(EXPORT_BYTES);
    }

    /** Sends short writes in one message, which fits into the socket even if the server takes none. */
    void write(long offset, int strideBytes, int count) throws IOException {
        ByteBuffer all = ByteBuffer.allocate(count * (REQUEST_BYTES + WRITE_BYTES));
        for (long i = 0; i < count; i++) {
            all.put(request(Nbd.CMD_WRITE, 0, offset + i * strideBytes, WRITE_BYTES, WRITE_BYTES)
                    .clear());
        }
        send(all);
    }

    /** Counts the replies that have come, without waiting. Not to be mixed with {@link #reply}. */
    int repliesSoFar() throws IOException {
        ByteBuffer replies = ByteBuffer.allocate(1 << 16);
        channel.configureBlocking(false);
        replyBytes += channel.read(replies);
        channel.configureBlocking(true);
        return replyBytes / REPLY_BYTES;
    }

    void zeroWithoutHole(long offset, long bytes) throws IOException {
        send(request(Nbd.CMD_WRITE_ZEROES, Nbd.CMD_FLAG_NO_HOLE, offset, bytes, 0));
    }

    /** Waits for the next reply, and returns its error number. */
    int reply() throws IOException {
        return receive(REPLY_BYTES).getInt(Integer.BYTES);
    }

    @Override
    public void close() throws IOException {
        channel.close();
    }

    private ByteBuffer request(short command, int flags, long offset, long length, int payloadBytes) {
        return ByteBuffer.allocate(REQUEST_BYTES + payloadBytes)
                .putInt(Nbd.REQUEST_MAGIC)
                .putShort((short) flags)
                .putShort(command)
                .putLong(cookie++)
                .putLong(offset)
                .putInt((int) length);
    }

    private void send(ByteBuffer message) throws IOException {
        channel.write(message.clear());
    }

    private ByteBuffer receive(int bytes) throws IOException {
        ByteBuffer message = ByteBuffer.allocate(bytes);
        while (message.hasRemaining()) {
            if (channel.read(message) < 0) {
                throw new EOFException("the daemon closed the connection");
            }
        }
        return message;
    }
}
