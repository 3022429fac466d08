package dev.blkmimic.backend.nbd;

import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.socket.Inbox;
import dev.blkmimic.backend.socket.Outbox;
import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Negotiates with a server over a blocking socket: fixed newstyle where it can, the older styles where it must. */
@SuppressWarnings("ByteBufferBackingArray") // Every message is a heap buffer of its exact size, made here.
final class ClientHandshake {
    private static final Logger LOG = LoggerFactory.getLogger(ClientHandshake.class);
    private static final int MAX_REPLY_BYTES = 64 << 10;
    private static final int MAX_REPLIES = 256;
    private static final int MAX_MIN_BLOCK_BYTES = 64 << 10;
    private static final int SECTOR_BYTES = 512;

    private record Reply(int type, ByteBuffer data) {}

    private final Inbox in;
    private final Outbox out;
    private final byte[] name;
    private @Nullable Integer allocationContext;

    ClientHandshake(Inbox in, Outbox out, String export) {
        this.in = in;
        this.out = out;
        this.name = export.getBytes(StandardCharsets.UTF_8);
    }

    RemoteExport run() throws IOException {
        try {
            return negotiate();
        } catch (BufferUnderflowException e) {
            throw new IOException("it sent a reply that is too short", e);
        }
    }

    private RemoteExport negotiate() throws IOException {
        ByteBuffer greeting = receive(16);
        long style = greeting.getLong() == Nbd.INIT_MAGIC ? greeting.getLong() : 0;
        if (style == Nbd.OLDSTYLE_MAGIC) {
            ByteBuffer export = receive(12 + Nbd.PADDING_BYTES);
            return withDefaultSizes(export.getLong(), export.getInt());
        }
        if (style != Nbd.OPTION_MAGIC) {
            throw new IOException("it does not speak NBD");
        }
        int flags = receive(2).getShort() & (Nbd.FLAG_FIXED_NEWSTYLE | Nbd.FLAG_NO_ZEROES);
        send(Outbox.message(ByteBuffer.allocate(4).putInt(flags).array()));
        if ((flags & Nbd.FLAG_FIXED_NEWSTYLE) != 0) {
            if (ask(Nbd.OPT_STRUCTURED_REPLY, ByteBuffer.allocate(0)).get(0).type == Nbd.REP_ACK) {
                selectAllocationContext();
            }
            List<Reply> replies = ask(Nbd.OPT_GO, named(4).putShort((short) 1).putShort(Nbd.INFO_BLOCK_SIZE));
            if (last(replies).type != Nbd.REP_ERR_UNSUP) {
                return fromInformation(replies);
            }
        }
        send(option(Nbd.OPT_EXPORT_NAME, ByteBuffer.wrap(name)));
        ByteBuffer export = receive(10 + ((flags & Nbd.FLAG_NO_ZEROES) != 0 ? 0 : Nbd.PADDING_BYTES));
        return withDefaultSizes(export.getLong(), export.getShort());
    }

    private void selectAllocationContext() throws IOException {
        byte[] query = Nbd.BASE_ALLOCATION.getBytes(StandardCharsets.UTF_8);
        List<Reply> replies = ask(
                Nbd.OPT_SET_META_CONTEXT,
                named(8 + query.length).putInt(1).putInt(query.length).put(query));
        if (replies.get(0).type == Nbd.REP_META_CONTEXT && last(replies).type == Nbd.REP_ACK) {
            allocationContext = replies.get(0).data.getInt();
        }
    }

    private RemoteExport fromInformation(List<Reply> replies) throws IOException {
        Reply last = last(replies);
        if (last.type != Nbd.REP_ACK) {
            throw refused(last);
        }
        ByteBuffer export = information(replies, Nbd.INFO_EXPORT)
                .orElseThrow(() -> new IOException("it did not give the export's size"));
        RemoteExport plain = withDefaultSizes(export.getLong(), export.getShort());
        ByteBuffer sizes = information(replies, Nbd.INFO_BLOCK_SIZE).orElse(null);
        if (sizes == null) {
            return plain;
        }
        int min = sizes.getInt();
        int preferred = Math.max(0, sizes.getInt());
        int max = (int) Math.min(Integer.toUnsignedLong(sizes.getInt()), plain.maxPayloadBytes());
        if (min < 1 || min > MAX_MIN_BLOCK_BYTES || Integer.bitCount(min) != 1 || max < min) {
            throw new IOException("it states impossible block sizes, from " + min + " to " + max);
        }
        // No request may name part of a block, so a short last one is out of reach.
        long sizeBytes = plain.sizeBytes() & -min;
        if (sizeBytes == 0) {
            throw leave("its export is smaller than its block of " + min + " bytes");
        } else if (sizeBytes < plain.sizeBytes()) {
            LOG.warn(
                    "the NBD server takes only whole blocks of {} bytes, so the last {} bytes of its export are left out",
                    min,
                    plain.sizeBytes() - sizeBytes);
        }
        return new RemoteExport(sizeBytes, plain.flags(), min, preferred, max & -min, allocationContext);
    }

    /** Ends the negotiation in good order. If the server has hung up already, its refusal is still the thing to report. */
    private IOException refused(Reply refusal) {
        out.add(option(Nbd.OPT_ABORT, ByteBuffer.allocate(0)));
        out.send();
        String reason = switch (refusal.type) {
            case Nbd.REP_ERR_UNKNOWN -> "it has no such export";
            case Nbd.REP_ERR_TLS_REQD -> "it requires TLS, which blkmimic does not speak to storage";
            case Nbd.REP_ERR_SHUTDOWN -> "it is shutting down";
            default -> "it refused with error " + (refusal.type & Integer.MAX_VALUE);
        };
        return new IOException(
                reason + (refusal.data.hasRemaining() ? " (" + StandardCharsets.UTF_8.decode(refusal.data) + ")" : ""));
    }

    /** The same once transmission has begun, for an export that is of no use. */
    private IOException leave(String reason) {
        out.add(RemoteRequest.disconnect());
        out.send();
        return new IOException(reason);
    }

    /** A server that states no sizes is safest addressed in sectors, unless its export ends inside one. */
    private RemoteExport withDefaultSizes(long sizeBytes, int flags) throws IOException {
        if (sizeBytes <= 0) {
            throw leave("its export has a size of " + Long.toUnsignedString(sizeBytes) + " bytes");
        }
        return new RemoteExport(
                sizeBytes,
                flags,
                sizeBytes % SECTOR_BYTES == 0 ? SECTOR_BYTES : 1,
                0,
                EngineSettings.MAX_PAYLOAD_BYTES,
                allocationContext);
    }

    private static Optional<ByteBuffer> information(List<Reply> replies, short kind) {
        return replies.stream()
                .filter(reply ->
                        reply.type == Nbd.REP_INFO && reply.data.capacity() >= 2 && reply.data.getShort(0) == kind)
                .map(reply -> reply.data.position(2))
                .findFirst();
    }

    private static Reply last(List<Reply> replies) {
        return replies.get(replies.size() - 1);
    }

    private ByteBuffer named(int moreBytes) {
        return ByteBuffer.allocate(4 + name.length + moreBytes)
                .putInt(name.length)
                .put(name);
    }

    /** Sends an option, and returns its replies up to the final one. */
    private List<Reply> ask(int option, ByteBuffer data) throws IOException {
        send(option(option, data));
        List<Reply> replies = new ArrayList<>();
        while (replies.size() < MAX_REPLIES) {
            ByteBuffer header = receive(Nbd.OPTION_REPLY_HEADER_BYTES);
            boolean expected = header.getLong() == Nbd.OPTION_REPLY_MAGIC && header.getInt() == option;
            int type = header.getInt();
            int length = header.getInt();
            if (!expected || length < 0 || length > MAX_REPLY_BYTES) {
                throw new IOException("it sent a malformed reply to option " + option);
            }
            replies.add(new Reply(type, receive(length)));
            if (type == Nbd.REP_ERR_SHUTDOWN) {
                throw refused(last(replies));
            } else if (type == Nbd.REP_ACK || type < 0) {
                return replies;
            }
        }
        throw new IOException("it sent more than " + MAX_REPLIES + " replies to one option");
    }

    private static Outbox.Message option(int option, ByteBuffer data) {
        return Outbox.message(ByteBuffer.allocate(Nbd.OPTION_HEADER_BYTES + data.capacity())
                .putLong(Nbd.OPTION_MAGIC)
                .putInt(option)
                .putInt(data.capacity())
                .put(data.array())
                .array());
    }

    private void send(Outbox.Message message) throws IOException {
        out.add(message);
        if (out.send() != Outbox.Progress.EMPTY) {
            throw new IOException("it closed the connection during the handshake");
        }
    }

    private ByteBuffer receive(int count) throws IOException {
        in.allowReads(Integer.MAX_VALUE);
        if (!in.has(count)) {
            throw new IOException(
                    in.ended() ? "it closed the connection during the handshake" : "it did not answer in time");
        }
        byte[] content = new byte[count];
        in.bytes().get(content);
        return ByteBuffer.wrap(content);
    }
}
