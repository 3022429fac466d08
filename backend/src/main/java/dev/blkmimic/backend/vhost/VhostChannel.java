package dev.blkmimic.backend.vhost;

import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.spi.device.Memory;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.io.EOFException;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Objects;

/** Carries vhost-user messages, with their descriptors, over a Unix socket that it owns. */
public final class VhostChannel implements AutoCloseable {
    private static final int HEADER_BYTES = 12;

    /** The specification allows a memory table 8 regions, but Cloud Hypervisor sends up to 32. */
    private static final int MAX_FDS = 32;

    /** The longest message is that table: a count, and four numbers for each region. */
    private static final int MAX_PAYLOAD_BYTES = Long.BYTES + MAX_FDS * 4 * Long.BYTES;

    private static final int SOL_SOCKET = 1;
    private static final int SCM_RIGHTS = 1;
    private static final int MSG_CTRUNC = 0x8;
    private static final int MSG_DONTWAIT = 0x40;
    private static final int MSG_NOSIGNAL = 0x4000;
    private static final int MSG_CMSG_CLOEXEC = 0x40000000;

    // The scratch memory starts with a struct msghdr.
    private static final int MSG_IOV = 16;
    private static final int MSG_IOVLEN = 24;
    private static final int MSG_CONTROL = 32;
    private static final int MSG_CONTROLLEN = 40;
    private static final int MSG_FLAGS = 48;
    private static final int IOVEC = 64;
    private static final int CMSG = 80;
    private static final int CMSG_HEADER_BYTES = 16;
    private static final int INCOMING = 256;
    private static final int OUTGOING = 2048;

    private final int fd;
    private final Memory scratch = NativeMemory.allocate(NativeMemory.PAGE_BYTES);
    private final ByteBuffer bytes = scratch.bytes();
    private final IntArrayList fds = new IntArrayList();
    private int received;

    public VhostChannel(int fd) {
        this.fd = fd;
    }

    public int fd() {
        return fd;
    }

    /** A buffer in which to build a payload. */
    public static ByteBuffer newPayload() {
        return ByteBuffer.allocate(MAX_PAYLOAD_BYTES).order(ByteOrder.nativeOrder());
    }

    /**
     * Reads on, and says whether a whole message has arrived. It stays until {@link #next}.
     *
     * @throws EOFException if the peer has gone
     */
    public boolean receive() throws IOException {
        if (!fill(HEADER_BYTES)) {
            return false;
        }
        if ((flags() & VhostUser.VERSION_MASK) != VhostUser.VERSION) {
            throw new ProtocolException("the peer does not speak version 1 of vhost-user");
        }
        if (payloadBytes() < 0 || payloadBytes() > MAX_PAYLOAD_BYTES) {
            throw new ProtocolException("a message of " + Integer.toUnsignedString(payloadBytes()) + " bytes");
        }
        return fill(HEADER_BYTES + payloadBytes());
    }

    public int type() {
        return bytes.getInt(INCOMING);
    }

    public int flags() {
        return bytes.getInt(INCOMING + 4);
    }

    public ByteBuffer payload() {
        return bytes.slice(INCOMING + HEADER_BYTES, payloadBytes()).order(ByteOrder.nativeOrder());
    }

    /** The message's next descriptor, which the caller then owns. */
    public int takeFd() throws ProtocolException {
        if (fds.isEmpty()) {
            throw new ProtocolException("message " + type() + " lacks a file descriptor");
        }
        return fds.removeInt(0);
    }

    /** Drops the message, and closes the descriptors that were not taken. */
    public void next() {
        received = 0;
        fds.forEach(Linux.C::close);
        fds.clear();
    }

    /** Sends what has been put in {@code payload}. Messages are small, so a peer without room for one is broken. */
    public void send(int type, int flags, ByteBuffer payload, int... passed) throws IOException {
        int length = payload.position();
        bytes.putInt(OUTGOING, type)
                .putInt(OUTGOING + 4, VhostUser.VERSION | flags)
                .putInt(OUTGOING + 8, length)
                .put(OUTGOING + HEADER_BYTES, payload, 0, length);
        int controlBytes = CMSG_HEADER_BYTES + Integer.BYTES * Objects.checkIndex(passed.length, MAX_FDS + 1);
        bytes.putLong(CMSG, controlBytes).putInt(CMSG + 8, SOL_SOCKET).putInt(CMSG + 12, SCM_RIGHTS);
        for (int i = 0; i < passed.length; i++) {
            bytes.putInt(CMSG + CMSG_HEADER_BYTES + Integer.BYTES * i, passed[i]);
        }
        describe(OUTGOING, HEADER_BYTES + length, passed.length == 0 ? 0 : controlBytes);
        if (Linux.C.sendmsg(fd, scratch.address(), MSG_NOSIGNAL | MSG_DONTWAIT) != HEADER_BYTES + length) {
            throw new EOFException("the peer has gone, or takes no messages");
        }
    }

    @Override
    public void close() {
        next();
        Linux.C.close(fd);
        NativeMemory.free(scratch);
    }

    private int payloadBytes() {
        return bytes.getInt(INCOMING + 8);
    }

    /** Never reads past the message, so that descriptors stay with the one that they came with. */
    private boolean fill(int wanted) throws IOException {
        while (received < wanted) {
            describe(INCOMING + received, wanted - received, CMSG_HEADER_BYTES + Integer.BYTES * MAX_FDS);
            long count = Linux.resultOrErrno(Linux.C.recvmsg(fd, scratch.address(), MSG_CMSG_CLOEXEC));
            if (count == -Linux.EAGAIN) {
                return false;
            } else if (count > 0) {
                received += (int) count;
                collectFds();
            } else if (count != -Linux.EINTR) {
                throw new EOFException("the peer has closed the connection");
            }
        }
        return true;
    }

    private void collectFds() throws ProtocolException {
        if (bytes.getLong(MSG_CONTROLLEN) >= CMSG_HEADER_BYTES && bytes.getInt(CMSG + 12) == SCM_RIGHTS) {
            for (int at = CMSG_HEADER_BYTES; at < bytes.getLong(CMSG); at += Integer.BYTES) {
                fds.add(bytes.getInt(CMSG + at));
            }
        }
        if (fds.size() > MAX_FDS || (bytes.getInt(MSG_FLAGS) & MSG_CTRUNC) != 0) {
            throw new ProtocolException("a message has more than " + MAX_FDS + " descriptors, or ours have run out");
        }
    }

    private void describe(int start, int length, int controlBytes) {
        bytes.putLong(IOVEC, scratch.address() + start)
                .putLong(IOVEC + 8, length)
                .putLong(MSG_IOV, scratch.address() + IOVEC)
                .putLong(MSG_IOVLEN, 1)
                .putLong(MSG_CONTROL, controlBytes == 0 ? 0 : scratch.address() + CMSG)
                .putLong(MSG_CONTROLLEN, controlBytes);
    }
}
