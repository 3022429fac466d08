package dev.blkmimic.shim.vhost;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.linux.EventFd;
import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.loop.Epoll;
import dev.blkmimic.backend.vhost.SplitRing;
import dev.blkmimic.backend.vhost.VhostChannel;
import dev.blkmimic.backend.vhost.VhostUser;
import dev.blkmimic.backend.vhost.VirtioBlk;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Carries out a front end's messages. */
final class MessageHandler implements AutoCloseable {
    private static final long PROTOCOL_FEATURES = VhostUser.PROTOCOL_MQ
            | VhostUser.PROTOCOL_REPLY_ACK
            | VhostUser.PROTOCOL_BACKEND_REQ
            | VhostUser.PROTOCOL_CONFIG
            | VhostUser.PROTOCOL_INFLIGHT_SHMFD
            | VhostUser.PROTOCOL_RESET_DEVICE
            | VhostUser.PROTOCOL_CONFIGURE_MEM_SLOTS;

    /** The messages that neither unmap memory nor stop or move a ring. */
    private static final Set<Integer> HARMLESS_UNDER_LOAD = Set.of(
            VhostUser.GET_FEATURES,
            VhostUser.GET_CONFIG,
            VhostUser.SET_VRING_CALL,
            VhostUser.SET_VRING_ERR,
            VhostUser.ADD_MEM_REG);

    private final VhostChannel channel;
    private final Disk disk;
    private final GuestMemory memory;
    private final List<VirtQueue> queues;
    private final Epoll epoll;

    private final InflightArea inflight;
    private @Nullable VhostChannel backChannel;
    private long features;
    private boolean configChangePending;

    MessageHandler(VhostChannel channel, Disk disk, GuestMemory memory, List<VirtQueue> queues, Epoll epoll) {
        this.channel = channel;
        this.disk = disk;
        this.memory = memory;
        this.queues = queues;
        this.epoll = epoll;

        this.inflight = new InflightArea(memory);
    }

    /** Whether the message that has arrived must wait until no request is in flight. */
    boolean needsDrain() {
        return !HARMLESS_UNDER_LOAD.contains(channel.type());
    }

    boolean guestFlushes() {
        return (features & VirtioBlk.F_FLUSH) != 0;
    }

    /** Carries out the message that has arrived, and replies. */
    void handle() throws IOException {
        ByteBuffer reply = VhostChannel.newPayload();
        int passed = -1;
        try {
            if (channel.type() == VhostUser.GET_INFLIGHT_FD) {
                passed = InflightArea.create(channel.payload(), reply);
            }
            boolean replies = passed >= 0 || query(channel.payload(), reply);
            if (!replies) {
                reply.putLong(change(channel.payload()) ? 0 : 1);
            }
            for (VirtQueue queue : queues) {
                queue.refresh(memory, features, index -> inflight.logOf(index, queue.size));
            }
            if (replies || (channel.flags() & VhostUser.FLAG_NEED_REPLY) != 0) {
                channel.send(channel.type(), VhostUser.FLAG_REPLY, reply, passed < 0 ? new int[0] : new int[] {passed});
            }
            sendConfigChange();
        } catch (BufferUnderflowException e) {
            throw new ProtocolException("message " + channel.type() + " is too short");
        } finally {
            if (passed >= 0) {
                Linux.C.close(passed);
            }
        }
    }

    /** Has the front end read the configuration space again, as soon as it may be told. */
    void announceConfigChange() throws IOException {
        configChangePending = true;
        sendConfigChange();
    }

    /** Stops every queue and lets go of every descriptor, but leaves the guest's memory mapped. */
    @Override
    public void close() {
        reset();
        setBackChannel(null);
    }

    /** A device whose queues are all stopped must send nothing, and QEMU would drop it. */
    private void sendConfigChange() throws IOException {
        if (configChangePending && backChannel != null && queues.stream().anyMatch(VirtQueue::isStarted)) {
            configChangePending = false;
            backChannel.send(VhostUser.BACKEND_CONFIG_CHANGE, 0, VhostChannel.newPayload());
        }
    }

    /** Answers a message that has a reply of its own, and says whether it is one. */
    private boolean query(ByteBuffer payload, ByteBuffer reply) throws IOException {
        switch (channel.type()) {
            case VhostUser.GET_FEATURES -> reply.putLong(BlockConfig.features(disk));
            case VhostUser.GET_PROTOCOL_FEATURES -> reply.putLong(PROTOCOL_FEATURES);
            case VhostUser.GET_QUEUE_NUM -> reply.putLong(BlockConfig.MAX_QUEUES);
            case VhostUser.GET_MAX_MEM_SLOTS -> reply.putLong(GuestMemory.MAX_REGIONS);
            case VhostUser.GET_CONFIG -> readConfig(payload.getInt(), payload.getInt(), payload.getInt(), reply);
            case VhostUser.GET_VRING_BASE -> {
                VirtQueue queue = queue(payload.getInt());
                queue.stop();
                reply.putInt(queue.index).putInt(queue.base);
            }
            default -> {
                return false;
            }
        }
        return true;
    }

    /** Carries out any other message, and says whether it was granted. */
    private boolean change(ByteBuffer payload) throws IOException {
        switch (channel.type()) {
            // Errors end the connection, so their descriptor is not kept.
            case VhostUser.SET_OWNER, VhostUser.RESET_OWNER, VhostUser.SET_VRING_ERR -> {}
            case VhostUser.SET_FEATURES -> features = payload.getLong() & BlockConfig.features(disk);
            case VhostUser.SET_PROTOCOL_FEATURES -> {
                if ((payload.getLong() & ~PROTOCOL_FEATURES) != 0) {
                    throw new ProtocolException("the front end uses protocol features that were not offered");
                }
            }
            case VhostUser.SET_MEM_TABLE -> {
                int count = payload.getInt();
                payload.getInt();
                memory.close();
                for (int i = 0; i < count; i++) {
                    memory.add(payload, channel);
                }
            }
            case VhostUser.ADD_MEM_REG -> memory.add(skipPadding(payload), channel);
            case VhostUser.REM_MEM_REG -> memory.remove(skipPadding(payload));
            case VhostUser.SET_VRING_NUM -> queueToRestart(payload.getInt()).size = ringSize(payload.getInt());
            case VhostUser.SET_VRING_BASE -> queueToRestart(payload.getInt()).base = payload.getInt() & 0xffff;
            case VhostUser.SET_VRING_ENABLE -> {
                VirtQueue queue = queue(payload.getInt());
                queue.enabled = payload.getInt() != 0;
                requireMapped(queue);
            }
            case VhostUser.SET_VRING_ADDR -> {
                VirtQueue queue = queue(payload.getInt());
                payload.getInt();
                queue.descriptorAddress = payload.getLong();
                queue.usedAddress = payload.getLong();
                queue.availAddress = payload.getLong();
            }
            case VhostUser.SET_VRING_KICK -> start(payload.getLong());
            case VhostUser.SET_VRING_CALL -> {
                long target = payload.getLong();
                queue((int) (target & VhostUser.VRING_INDEX_MASK))
                        .setCall((target & VhostUser.VRING_NO_FD) != 0 ? null : EventFd.adopt(channel.takeFd()));
            }
            case VhostUser.SET_INFLIGHT_FD -> {
                if (queues.stream().anyMatch(VirtQueue::isStarted)) {
                    throw new ProtocolException("the in-flight log is replaced under a running queue");
                }
                inflight.adopt(payload, channel);
            }
            case VhostUser.SET_BACKEND_REQ_FD -> setBackChannel(new VhostChannel(channel.takeFd()));
            case VhostUser.RESET_DEVICE -> reset();
            case VhostUser.SET_CONFIG -> {
                return false; // No field is writable.
            }
            default -> throw new ProtocolException("message " + channel.type() + " is not supported");
        }
        return true;
    }

    /** Starts a queue now rather than at its first kick, which may have gone to a predecessor. */
    private void start(long source) throws IOException {
        VirtQueue queue = queue((int) (source & VhostUser.VRING_INDEX_MASK));
        queue.setKick(EventFd.adopt(channel.takeFd()));
        requireMapped(queue);
    }

    /** Until a queue is both started and enabled, its settings may come in any order. */
    private void requireMapped(VirtQueue queue) throws ProtocolException {
        if (queue.runs(features) && (queue.size == 0 || queue.areasIn(memory) == null)) {
            throw new ProtocolException(
                    "queue " + queue.index + " has no size, is misaligned, or lies outside the shared memory");
        }
    }

    private void readConfig(int offset, int length, int flags, ByteBuffer reply) {
        if (offset >= 0 && length >= 0 && length <= VhostUser.MAX_CONFIG_BYTES - offset) {
            reply.putInt(offset)
                    .putInt(length)
                    .putInt(flags)
                    .put(BlockConfig.space(disk).slice(offset, length));
        }
    }

    private void reset() {
        for (VirtQueue queue : queues) {
            queue.stop();
            queue.setCall(null);
        }
        queues.clear();
        inflight.close();
        features = 0;
    }

    private void setBackChannel(@Nullable VhostChannel next) {
        if (backChannel != null) {
            backChannel.close();
        }
        backChannel = next;
    }

    private VirtQueue queue(int index) throws ProtocolException {
        if (index < 0 || index >= BlockConfig.MAX_QUEUES) {
            throw new ProtocolException("there is no queue " + Integer.toUnsignedString(index));
        }
        while (queues.size() <= index) {
            queues.add(new VirtQueue(queues.size(), epoll));
        }
        return queues.get(index);
    }

    private VirtQueue queueToRestart(int index) throws ProtocolException {
        VirtQueue queue = queue(index);
        queue.dropRing();
        return queue;
    }

    private static int ringSize(int size) throws ProtocolException {
        if (size < 1 || size > SplitRing.MAX_SIZE || Integer.bitCount(size) != 1) {
            throw new ProtocolException("a queue of " + Integer.toUnsignedString(size) + " entries");
        }
        return size;
    }

    private static ByteBuffer skipPadding(ByteBuffer payload) {
        payload.getLong();
        return payload;
    }
}
