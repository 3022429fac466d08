package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.nbd.Nbd;
import dev.blkmimic.backend.socket.Outbox;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;

/**
 * One option of a handshake: reads its data, and sends the replies to it. Data of the wrong length throws {@link
 * BufferUnderflowException}.
 */
@SuppressWarnings("ByteBufferBackingArray") // Every reply is a heap buffer of its exact size.
record ClientOption(int type, ByteBuffer data, Outbox out) {
    /** Reads a string that follows its length. */
    String string() {
        int length = data.getInt();
        if (length < 0 || length > Math.min(data.remaining(), Nbd.MAX_STRING_BYTES)) {
            throw new BufferUnderflowException();
        }
        byte[] text = new byte[length];
        data.get(text);
        return new String(text, StandardCharsets.UTF_8);
    }

    void requireEnd() {
        if (data.hasRemaining()) {
            throw new BufferUnderflowException();
        }
    }

    void acknowledge() {
        reply(Nbd.REP_ACK, ByteBuffer.allocate(0));
    }

    void refuse(int error, String reason) {
        reply(error, ByteBuffer.wrap(reason.getBytes(StandardCharsets.UTF_8)));
    }

    void reply(int replyType, ByteBuffer content) {
        ByteBuffer message = ByteBuffer.allocate(Nbd.OPTION_REPLY_HEADER_BYTES + content.capacity());
        out.add(Outbox.message(message.putLong(Nbd.OPTION_REPLY_MAGIC)
                .putInt(type)
                .putInt(replyType)
                .putInt(content.capacity())
                .put(content.array())
                .array()));
    }
}
