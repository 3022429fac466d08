package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.linux.BufferPool;
import dev.blkmimic.backend.nbd.Nbd;
import dev.blkmimic.backend.socket.Inbox;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Memory;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Turns a client's bytes into requests for the engine. It takes a request only when it has room for it and for its reply,
 * so a client that floods, or stops reading, is held back by its own socket and holds up nobody else.
 */
final class Transmission {
    static final int MAX_REQUESTS = 512;

    /** The buffer space that a connection always gets, or else one request of any size. */
    private static final long OWN_BYTES = 4 << 20;

    /** What it may grow to while all connections together stay within {@link #SHARED_BYTES}. */
    private static final long MAX_BYTES = 64 << 20;

    private static final long SHARED_BYTES = 96 << 20;

    /** When the buffers have reached their limit, a connection may still have one request of this size. */
    private static final int RESERVED_BYTES = 256 << 10;

    /** Where a request's header has its type. */
    private static final int TYPE_AT = 6;

    private final Inbox in;
    private final Session session;
    private final RequestPath path;
    private final BufferBudget.Account buffers;
    private final Consumer<NbdRequest> replies;
    private final ArrayDeque<NbdRequest> free = new ArrayDeque<>();
    private int requests;
    private long bufferBytes;
    private boolean disconnected;

    /** The request whose header has been read, and which the engine has not taken yet. */
    private @Nullable NbdRequest incoming;

    private int payloadLeft;

    Transmission(
            Inbox in, Session session, RequestPath path, BufferBudget.Account buffers, Consumer<NbdRequest> replies) {
        this.path = path;
        this.in = in;
        this.session = session;
        this.buffers = buffers;
        this.replies = replies;
    }

    /** Whether the client has said goodbye. */
    boolean disconnected() {
        return disconnected;
    }

    /** Whether every request that was taken has been answered. */
    boolean isIdle() {
        return requests == 0;
    }

    /**
     * Reads requests and offers them to the engine.
     *
     * @param earlierReadNanos when the socket was last read before this round, and so since when the headers in the inbox have waited
     * @return whether it stopped for want of room
     */
    boolean receive(long nowNanos, long earlierReadNanos) throws ProtocolException {
        boolean offered = false;
        while (!disconnected) {
            if (incoming == null) {
                if (!in.has(Nbd.REQUEST_BYTES) || (offered && awaitsLongPayload(in.bytes()))) {
                    return false;
                }
                if (!readHeader(in.bytes(), in.bytesRead() > 0 ? nowNanos : earlierReadNanos)) {
                    return true;
                }
                continue;
            }
            NbdRequest request = incoming;
            payloadLeft -= request.error != 0
                    ? (int) in.skip(payloadLeft)
                    : payloadLeft == 0
                            ? 0
                            : in.take(request.payload(), request.payload().bytes() - payloadLeft, payloadLeft);
            if (payloadLeft > 0) {
                return false;
            }
            if (request.error != 0) {
                reply(request);
            } else if (!path.offer(request)) {
                return true;
            }
            offered = true;
            incoming = null;
        }
        return false;
    }

    /** Forgets a request that has not reached the engine. */
    void dropIncoming() {
        if (incoming != null) {
            recycle(incoming);
            incoming = null;
        }
    }

    void reply(NbdRequest request) {
        if (request.body() == null) {
            releaseBuffer(request);
        }
        replies.accept(request);
    }

    void recycle(NbdRequest request) {
        releaseBuffer(request);
        requests--;
        free.addFirst(request);
    }

    /**
     * Whether the next header is that of a long write which cannot be read any further just now. It is then left until
     * more arrives, by when the request before it may have given back a buffer that is still in the CPU's cache.
     */
    private boolean awaitsLongPayload(ByteBuffer bytes) {
        int start = bytes.position();
        int length = bytes.getInt(start + Nbd.REQUEST_BYTES - Integer.BYTES);
        return length >= Inbox.CAPACITY
                && length <= EngineSettings.MAX_PAYLOAD_BYTES
                && !in.mayRead()
                && bytes.getInt(start) == Nbd.REQUEST_MAGIC
                && bytes.getShort(start + TYPE_AT) == Nbd.CMD_WRITE;
    }

    /** Takes the header that has arrived, unless there is no room for its request. */
    private boolean readHeader(ByteBuffer bytes, long arrivalNanos) throws ProtocolException {
        int start = bytes.position();
        if (bytes.getInt() != Nbd.REQUEST_MAGIC) {
            throw new ProtocolException("a request has no magic number");
        }
        int flags = Short.toUnsignedInt(bytes.getShort());
        short type = bytes.getShort();
        long cookie = bytes.getLong();
        long offset = bytes.getLong();
        long length = Integer.toUnsignedLong(bytes.getInt());
        if (type == Nbd.CMD_DISC) {
            disconnected = true;
            return true;
        }
        if (type == Nbd.CMD_WRITE && length > EngineSettings.MAX_PAYLOAD_BYTES) {
            throw new ProtocolException("a write of " + length + " bytes; the limit is 32 MiB");
        }
        Op op = opOf(type);
        int error = op == null ? Nbd.EINVAL : errorOf(op, flags, offset, length);
        int needed =
                op != null && op.movesData() && error == 0 && length > 0 ? BufferPool.capacityFor((int) length) : 0;
        Memory buffer = needed == 0 || requests == MAX_REQUESTS ? null : takeBuffer(needed);
        if (requests == MAX_REQUESTS || (needed > 0 && buffer == null)) {
            bytes.position(start);
            return false;
        }
        NbdRequest request = free.isEmpty() ? new NbdRequest(this, session.structured()) : free.removeFirst();
        requests++;
        request.prepare(op == null ? Op.FLUSH : op, offset, length);
        request.setFua((flags & Nbd.CMD_FLAG_FUA) != 0);
        request.setKeepAllocated((flags & Nbd.CMD_FLAG_NO_HOLE) != 0);
        request.oneExtent = (flags & Nbd.CMD_FLAG_REQ_ONE) != 0;
        request.arrivedAt(arrivalNanos);
        request.cookie = cookie;
        request.error = error;
        if (buffer != null) {
            request.buffer = buffer;
            request.payload().add(buffer, 0, (int) length);
            bufferBytes += needed;
        }
        payloadLeft = op == Op.WRITE ? (int) length : 0;
        incoming = request;
        return true;
    }

    private static @Nullable Op opOf(short type) {
        return switch (type) {
            case Nbd.CMD_READ -> Op.READ;
            case Nbd.CMD_WRITE -> Op.WRITE;
            case Nbd.CMD_FLUSH -> Op.FLUSH;
            case Nbd.CMD_TRIM -> Op.TRIM;
            case Nbd.CMD_WRITE_ZEROES -> Op.ZERO;
            case Nbd.CMD_BLOCK_STATUS -> Op.EXTENTS;
            default -> null;
        };
    }

    /** What is wrong with a request by the protocol's own rules. Its range is the engine's to check. */
    private int errorOf(Op op, int flags, long offset, long length) {
        int allowed = Nbd.CMD_FLAG_FUA
                | switch (op) {
                    case READ -> session.structured() ? Nbd.CMD_FLAG_DF : 0;
                    case ZERO -> Nbd.CMD_FLAG_NO_HOLE;
                    case EXTENTS -> Nbd.CMD_FLAG_REQ_ONE;
                    case WRITE, FLUSH, TRIM -> 0;
                };
        if ((flags & ~allowed) != 0
                || (op == Op.EXTENTS && !session.allocation())
                || (op == Op.FLUSH && (offset | length) != 0)) {
            return Nbd.EINVAL;
        }
        if (op == Op.READ && length > EngineSettings.MAX_PAYLOAD_BYTES) {
            return session.structured() ? Nbd.EOVERFLOW : Nbd.EINVAL;
        }
        return 0;
    }

    /** Null if this connection, or all together, have as much as they may. */
    private @Nullable Memory takeBuffer(int capacity) {
        long limitBytes = buffers.budget().limitBytes();
        long totalBytes = bufferBytes + capacity;
        if (bufferBytes == 0) {
            return buffers.take(capacity, capacity <= RESERVED_BYTES ? Long.MAX_VALUE : limitBytes);
        } else if (totalBytes <= OWN_BYTES) {
            return buffers.take(capacity, limitBytes);
        }
        return totalBytes <= MAX_BYTES ? buffers.take(capacity, Math.min(limitBytes, SHARED_BYTES)) : null;
    }

    private void releaseBuffer(NbdRequest request) {
        Memory buffer = request.buffer;
        if (buffer != null) {
            request.buffer = null;
            request.payload().clear();
            bufferBytes -= buffer.bytes().capacity();
            buffers.give(buffer);
        }
    }
}
