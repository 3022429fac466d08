package dev.blkmimic.backend.nbd;

import dev.blkmimic.backend.socket.Inbox;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Extents;
import dev.blkmimic.spi.device.Result;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Reads a server's simple replies and structured chunks, in whatever pieces they arrive. */
final class ReplyReader {
    /** The longest chunk that is read whole: more than an error message, or all the extents that are used. */
    private static final int MAX_PREFIX_BYTES = 4 + 8 * Extents.MAX_COUNT;

    /** The specification's limit on a chunk of extents, which no chunk without data needs to pass. */
    private static final long MAX_CHUNK_BYTES = 4 + (8 << 20);

    private final Inbox in;
    private final RemoteRequest[] requests;
    private final @Nullable Integer allocationContext;
    private final Consumer<RemoteRequest> finished;

    // The reply whose header has been read.
    private @Nullable RemoteRequest current;
    private boolean last;
    private int dataAt;
    private int dataLeft;
    private long skipLeft;

    ReplyReader(
            Inbox in, RemoteRequest[] requests, @Nullable Integer allocationContext, Consumer<RemoteRequest> finished) {
        this.in = in;
        this.requests = requests;
        this.allocationContext = allocationContext;
        this.finished = finished;
    }

    /** Reads what has arrived. */
    void read() throws ProtocolException {
        while (current != null || readHeader()) {
            RemoteRequest request = Objects.requireNonNull(current);
            int taken = in.take(request.command().payload(), dataAt, dataLeft);
            dataAt += taken;
            dataLeft -= taken;
            skipLeft -= in.skip(skipLeft);
            if (dataLeft > 0 || skipLeft > 0) {
                return;
            }
            current = null;
            if (last) {
                Command command = request.command();
                require(
                        request.result != Result.OK
                                || command.op() != Op.READ
                                || request.receivedBytes == command.length(),
                        "a read's chunks do not add up");
                finished.accept(request);
            }
        }
    }

    private boolean readHeader() throws ProtocolException {
        if (!in.has(Nbd.SIMPLE_REPLY_BYTES)) {
            return false;
        }
        ByteBuffer bytes = in.bytes();
        int magic = bytes.getInt(bytes.position());
        if (magic == Nbd.CHUNK_MAGIC) {
            return readChunk(bytes);
        }
        require(bytes.getInt() == Nbd.SIMPLE_REPLY_MAGIC, "a reply has no magic number");
        int error = bytes.getInt();
        RemoteRequest request = begin(bytes.getLong(), true);
        if (error != 0) {
            request.fail(error);
        } else if (request.command().op() == Op.READ) {
            dataLeft = (int) request.command().length();
            dataAt = announce(request, request.command().offset(), dataLeft);
        }
        return true;
    }

    private boolean readChunk(ByteBuffer bytes) throws ProtocolException {
        if (!in.has(Nbd.CHUNK_HEADER_BYTES)) {
            return false;
        }
        short type = bytes.getShort(bytes.position() + 6);
        long length = Integer.toUnsignedLong(bytes.getInt(bytes.position() + 16));
        int prefix = (int) Math.min(length, type == Nbd.REPLY_OFFSET_DATA ? Long.BYTES : MAX_PREFIX_BYTES);
        if (!in.has(Nbd.CHUNK_HEADER_BYTES + prefix)) {
            return false;
        }
        int start = bytes.position();
        RemoteRequest request = begin(bytes.getLong(start + 8), (bytes.getShort(start + 4) & Nbd.REPLY_FLAG_DONE) != 0);
        bytes.position(start + Nbd.CHUNK_HEADER_BYTES);
        if (type == Nbd.REPLY_OFFSET_DATA) {
            require(length > Long.BYTES, "a data chunk is empty");
            dataAt = announce(request, bytes.getLong(), length - Long.BYTES);
            dataLeft = (int) (length - Long.BYTES);
            return true;
        }
        require(length <= MAX_CHUNK_BYTES, "a chunk is too long");
        readPrefix(request, type, (int) length, bytes);
        bytes.position(start + Nbd.CHUNK_HEADER_BYTES + prefix);
        skipLeft = length - prefix;
        return true;
    }

    /** Reads a chunk without data, of whose {@code length} bytes at least the prefix has arrived. */
    private void readPrefix(RemoteRequest request, short type, int length, ByteBuffer bytes) throws ProtocolException {
        Command command = request.command();
        if (type < 0) {
            require(length >= 6, "an error chunk is too short");
            int error = bytes.getInt();
            require(error != 0 && Short.toUnsignedInt(bytes.getShort()) <= length - 6, "an error chunk is malformed");
            request.fail(error);
        } else if (type == Nbd.REPLY_OFFSET_HOLE) {
            require(length == 12, "a hole chunk has the wrong length");
            long offset = bytes.getLong();
            long size = Integer.toUnsignedLong(bytes.getInt());
            command.payload().zero(announce(request, offset, size), (int) size);
        } else if (type == Nbd.REPLY_BLOCK_STATUS) {
            require(command.op() == Op.EXTENTS && length >= 12 && length % 8 == 4, "a status chunk is malformed");
            require(
                    allocationContext != null
                            && bytes.getInt() == allocationContext
                            && command.extents().count() == 0,
                    "a status chunk was not asked for");
            readExtents(command, Math.min(length / 8, Extents.MAX_COUNT), bytes);
        } else {
            require(type == Nbd.REPLY_NONE && length == 0 && last, "a chunk has an unknown type");
        }
    }

    private static void readExtents(Command command, int count, ByteBuffer bytes) throws ProtocolException {
        long left = command.length();
        for (int i = 0; i < count && left > 0; i++) {
            long length = Math.min(left, Integer.toUnsignedLong(bytes.getInt()));
            require(length > 0, "an extent is empty");
            command.extents().add(length, bytes.getInt() & (Extents.HOLE | Extents.ZERO));
            left -= length;
        }
    }

    private RemoteRequest begin(long cookie, boolean done) throws ProtocolException {
        RemoteRequest request = requests[(int) (cookie & (RemoteRequest.SLOTS - 1))];
        require(request.cookie == cookie && request.command != null && request.sent, "a reply answers no request");
        current = request;
        last = done;
        dataAt = 0;
        return request;
    }

    /** Accounts for a range of a read, and returns where it goes in the payload. */
    private static int announce(RemoteRequest request, long offset, long length) throws ProtocolException {
        Command command = request.command();
        require(
                command.op() == Op.READ && offset >= command.offset() && length > 0 && length <= command.end() - offset,
                "a chunk lies outside its read");
        int at = (int) (offset - command.offset());
        if (at != request.receivedBytes && !request.scattered) {
            // Overlapping chunks could add up and still leave a gap, which must not show what the buffer held before.
            request.scattered = true;
            command.payload().zero((int) request.receivedBytes, (int) (command.length() - request.receivedBytes));
        }
        request.receivedBytes += length;
        return at;
    }

    private static void require(boolean condition, String otherwise) throws ProtocolException {
        if (!condition) {
            throw new ProtocolException(otherwise);
        }
    }
}
