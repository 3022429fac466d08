package dev.blkmimic.lab.driver;

import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.backend.socket.Sockets;
import dev.blkmimic.backend.vhost.VhostChannel;
import dev.blkmimic.backend.vhost.VhostUser;
import dev.blkmimic.backend.vhost.VirtioBlk;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;

/** The front end of a vhost-user-blk connection, with one region of memory. Its calls block. */
public final class VhostClient implements AutoCloseable {
    /** The guest's and the front end's addresses of the first byte. They differ, as they do under a VMM. */
    public static final long GUEST_BASE = 1L << 32;

    public static final long USER_BASE = 1L << 40;

    private static final int PATIENCE_SECONDS = 30;
    private static final long WANTED_FEATURES = VirtioBlk.F_VERSION_1
            | VirtioBlk.F_FLUSH
            | VirtioBlk.F_MQ
            | VirtioBlk.F_RO
            | VirtioBlk.F_DISCARD
            | VirtioBlk.F_WRITE_ZEROES
            | VirtioBlk.F_INDIRECT_DESC
            | VirtioBlk.F_EVENT_IDX
            | VhostUser.F_PROTOCOL_FEATURES;
    private static final long NEEDED_FEATURES =
            VirtioBlk.F_VERSION_1 | VirtioBlk.F_EVENT_IDX | VhostUser.F_PROTOCOL_FEATURES;
    private static final long PROTOCOL_FEATURES = VhostUser.PROTOCOL_MQ
            | VhostUser.PROTOCOL_REPLY_ACK
            | VhostUser.PROTOCOL_CONFIG
            | VhostUser.PROTOCOL_INFLIGHT_SHMFD;

    private final VhostChannel channel;
    private final long features;
    private final long protocolFeatures;

    private VhostClient(VhostChannel channel) throws IOException {
        this.channel = channel;
        channel.send(VhostUser.SET_OWNER, 0, VhostChannel.newPayload());
        features = ask(VhostUser.GET_FEATURES, VhostChannel.newPayload()).getLong() & WANTED_FEATURES;
        if ((features & NEEDED_FEATURES) != NEEDED_FEATURES) {
            throw new ProtocolException("the back end lacks virtio 1, event indices or protocol features");
        }
        protocolFeatures =
                ask(VhostUser.GET_PROTOCOL_FEATURES, VhostChannel.newPayload()).getLong() & PROTOCOL_FEATURES;
        if ((protocolFeatures & VhostUser.PROTOCOL_CONFIG) == 0) {
            throw new ProtocolException("the back end has no configuration space to tell a disk's size");
        }
        channel.send(
                VhostUser.SET_PROTOCOL_FEATURES, 0, VhostChannel.newPayload().putLong(protocolFeatures));
        tell(VhostUser.SET_FEATURES, VhostChannel.newPayload().putLong(features));
    }

    /** Connects, and agrees on features. */
    public static VhostClient connect(Path socket) throws IOException {
        VhostChannel channel = new VhostChannel(Sockets.connect(new Endpoint.Unix(socket), PATIENCE_SECONDS));
        try {
            return new VhostClient(channel);
        } catch (IOException e) {
            channel.close();
            throw new IOException(socket + " is no free vhost-user-blk socket: " + e.getMessage(), e);
        }
    }

    public long features() {
        return features;
    }

    /** How many queues may be started. */
    public long maxQueues() throws IOException {
        boolean several = (features & VirtioBlk.F_MQ) != 0 && (protocolFeatures & VhostUser.PROTOCOL_MQ) != 0;
        return several ? ask(VhostUser.GET_QUEUE_NUM, VhostChannel.newPayload()).getLong() : 1;
    }

    public boolean tracksInflight() {
        return (protocolFeatures & VhostUser.PROTOCOL_INFLIGHT_SHMFD) != 0;
    }

    /** The socket, which is readable only if the back end has gone. */
    public int fd() {
        return channel.fd();
    }

    public ByteBuffer config() throws IOException {
        ByteBuffer query = VhostChannel.newPayload()
                .putInt(0)
                .putInt(VirtioBlk.CONFIG_BYTES)
                .putInt(0);
        int start = query.position();
        ByteBuffer reply = ask(VhostUser.GET_CONFIG, query.put(new byte[VirtioBlk.CONFIG_BYTES]));
        if (reply.remaining() != query.position()) {
            throw new ProtocolException("the back end's configuration space is not of the size that was asked for");
        }
        return reply.slice(start, VirtioBlk.CONFIG_BYTES).order(ByteOrder.LITTLE_ENDIAN);
    }

    public void share(int memoryFd, long bytes) throws IOException {
        ByteBuffer table = VhostChannel.newPayload().putInt(1).putInt(0);
        tell(
                VhostUser.SET_MEM_TABLE,
                table.putLong(GUEST_BASE).putLong(bytes).putLong(USER_BASE).putLong(0),
                memoryFd);
    }

    /** Memory in which a back end notes what is in flight, and the message that describes it. */
    public record Inflight(int fd, ByteBuffer description) {}

    /** Asks for an in-flight area. The caller closes its descriptor. */
    public Inflight newInflight(int queues, int queueSize) throws IOException {
        ByteBuffer query = VhostChannel.newPayload().putLong(0).putLong(0);
        ByteBuffer reply = ask(
                VhostUser.GET_INFLIGHT_FD,
                query.putChar((char) queues).putChar((char) queueSize).putInt(0));
        return new Inflight(channel.takeFd(), VhostChannel.newPayload().put(reply));
    }

    public void use(Inflight inflight) throws IOException {
        tell(VhostUser.SET_INFLIGHT_FD, inflight.description, inflight.fd);
    }

    /** Starts a queue after its last answer, which is all that a VMM knows when a back end has died. */
    public void start(int index, DriverQueue queue) throws IOException {
        tell(VhostUser.SET_VRING_NUM, state(index, queue.size()));
        tell(VhostUser.SET_VRING_BASE, state(index, queue.usedIndex()));
        tell(
                VhostUser.SET_VRING_ADDR,
                state(index, 0)
                        .putLong(USER_BASE + queue.descriptorsAt)
                        .putLong(USER_BASE + queue.usedAt)
                        .putLong(USER_BASE + queue.availAt)
                        .putLong(0));
        tell(VhostUser.SET_VRING_CALL, VhostChannel.newPayload().putLong(index), queue.call.fd());
        tell(VhostUser.SET_VRING_KICK, VhostChannel.newPayload().putLong(index), queue.kick.fd());
        tell(VhostUser.SET_VRING_ENABLE, state(index, 1));
    }

    /** Stops a queue, and returns the available index that the back end had reached. */
    public int stop(int index) throws IOException {
        return ask(VhostUser.GET_VRING_BASE, state(index, 0)).getInt(Integer.BYTES);
    }

    /** Sends a message that has no reply of its own, and waits for it to be acknowledged where that can be had. */
    public void tell(int type, ByteBuffer payload, int... fds) throws IOException {
        boolean acknowledged = (protocolFeatures & VhostUser.PROTOCOL_REPLY_ACK) != 0;
        channel.send(type, acknowledged ? VhostUser.FLAG_NEED_REPLY : 0, payload, fds);
        if (acknowledged && reply(type).getLong() != 0) {
            throw new ProtocolException("the back end refused message " + type);
        }
    }

    /** Sends a message, and returns its reply, which lasts until the next call. */
    public ByteBuffer ask(int type, ByteBuffer payload) throws IOException {
        channel.send(type, 0, payload);
        return reply(type);
    }

    @Override
    public void close() {
        channel.close();
    }

    private ByteBuffer reply(int type) throws IOException {
        channel.next();
        if (!channel.receive() || channel.type() != type || channel.payload().remaining() < Long.BYTES) {
            throw new ProtocolException("no fitting reply to message " + type + " within " + PATIENCE_SECONDS + " s");
        }
        return channel.payload();
    }

    private static ByteBuffer state(int index, int value) {
        return VhostChannel.newPayload().putInt(index).putInt(value);
    }
}
