package dev.blkmimic.backend.socket;

import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.spi.device.Memory;
import java.nio.ByteBuffer;

/**
 * Tells a TCP peer that has vanished from one that is slow, by asking the kernel whether its packets are acknowledged.
 *
 * <p>Left alone, Linux retransmits for a quarter of an hour. {@code TCP_USER_TIMEOUT} would shorten that, but it also
 * ends a connection whose peer answers every probe and merely keeps its window shut, as a server on stalled storage does.
 */
public final class SilenceDetector implements AutoCloseable {
    /** A living peer acknowledges a keep-alive every 30 s, so an outage of less than the other 30 s is ridden out. */
    public static final int LIMIT_SECONDS = 60;

    /** The probes of a shut window come up to two minutes apart, so time alone says too little. */
    private static final int MIN_UNANSWERED_PACKETS = 3;

    private static final int TCP_INFO = 11;

    // struct tcp_info, from linux/tcp.h, as far as it is needed. The length for getsockopt follows it.
    private static final int RETRANSMITS = 2;
    private static final int PROBES = 3;
    private static final int LAST_ACK_RECEIVED_MILLIS = 56;
    private static final int INFO_BYTES = 60;

    private final int fd;
    private final Memory info = NativeMemory.allocate(INFO_BYTES + Integer.BYTES);

    public SilenceDetector(int fd) {
        this.fd = fd;
    }

    /** Whether the peer has acknowledged nothing for the limit, although it was asked several times. */
    public boolean peerHasVanished() {
        ByteBuffer bytes = info.bytes().putInt(INFO_BYTES, INFO_BYTES);
        return Linux.C.getsockopt(fd, Sockets.IPPROTO_TCP, TCP_INFO, info.address(), info.address() + INFO_BYTES) == 0
                && Math.max(bytes.get(RETRANSMITS), bytes.get(PROBES)) >= MIN_UNANSWERED_PACKETS
                && bytes.getInt(LAST_ACK_RECEIVED_MILLIS) >= LIMIT_SECONDS * 1000;
    }

    @Override
    public void close() {
        NativeMemory.free(info);
    }
}
