package dev.blkmimic.shim.vhost;

import dev.blkmimic.backend.linux.EventFd;
import dev.blkmimic.backend.loop.Epoll;
import dev.blkmimic.backend.vhost.SplitRing;
import dev.blkmimic.backend.vhost.VhostUser;
import dev.blkmimic.backend.vhost.VirtioBlk;
import dev.blkmimic.shim.SharedMemory;
import java.io.IOException;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** One queue as the front end has set it up. It has a {@link #ring} while it is started, enabled and mapped. */
final class VirtQueue {
    final int index;

    /** Requests that the engine has finished, and the guest has not been told of. */
    final List<VirtioRequest> finished = new ArrayList<>();

    int size;
    int base;
    long descriptorAddress;
    long usedAddress;
    long availAddress;
    boolean enabled;

    /** Whether we look at the ring in every round, so that the guest need not kick. */
    boolean polled;

    @Nullable
    Ring ring;

    private final Epoll epoll;
    private @Nullable Ring paused;
    private @Nullable EventFd kick;
    private @Nullable EventFd call;

    VirtQueue(int index, Epoll epoll) {
        this.index = index;
        this.epoll = epoll;
    }

    boolean isStarted() {
        return kick != null;
    }

    /** Without protocol features there is no message that enables a queue. */
    boolean runs(long features) {
        return isStarted() && (enabled || (features & VhostUser.F_PROTOCOL_FEATURES) == 0);
    }

    /** Starts the queue, or changes how it is kicked. Only edges are watched, so the descriptor is never read. */
    void setKick(EventFd source) throws IOException {
        dropKick();
        kick = source;
        epoll.add(source.fd(), Epoll.READABLE | Epoll.EDGE, events -> polled = true);
    }

    void setCall(@Nullable EventFd target) {
        if (call != null) {
            call.close();
        }
        call = target;
        if (ring != null) {
            interrupt(); // The last one may have gone to a descriptor that nobody watches any more.
        }
    }

    void interrupt() {
        if (call != null) {
            call.signal();
        }
    }

    /** Brings the ring into line with the settings and the memory, and has it looked at. */
    void refresh(GuestMemory memory, long features, IntFunction<InflightLog> logs) throws ProtocolException {
        Ring known = ring != null ? ring : paused;
        Ring.Areas areas = runs(features) && size > 0 ? areasIn(memory) : null;
        if (areas == null) {
            paused = known;
            ring = null;
            return;
        }
        if (known == null) {
            known = new Ring(areas, size, base, (features & VirtioBlk.F_EVENT_IDX) != 0, logs.apply(index));
            interrupt(); // A predecessor may have been killed between an answer and its interrupt.
        }
        known.moveTo(areas);
        ring = known;
        paused = null;
        polled = true;
    }

    /** Null if some part is not mapped, or has its index at an odd address, where it cannot be accessed in one step. */
    Ring.@Nullable Areas areasIn(GuestMemory memory) {
        ByteBuffer descriptors = memory.atUserAddress(descriptorAddress, size * SplitRing.DESC_BYTES);
        ByteBuffer avail = memory.atUserAddress(availAddress, SplitRing.availEntry(size) + Short.BYTES);
        ByteBuffer used = memory.atUserAddress(usedAddress, SplitRing.usedEntry(size) + Short.BYTES);
        if (descriptors == null || avail == null || used == null) {
            return null;
        }
        boolean aligned = SharedMemory.isAligned(avail, Short.BYTES) && SharedMemory.isAligned(used, Short.BYTES);
        return aligned ? new Ring.Areas(descriptors, avail, used) : null;
    }

    /** Stops the queue, and leaves in {@link #base} where it would go on. */
    void stop() {
        dropRing();
        dropKick();
    }

    /** Has the ring start afresh from the settings. */
    void dropRing() {
        Ring known = ring != null ? ring : paused;
        base = known == null ? base : known.nextAvail();
        ring = null;
        paused = null;
    }

    private void dropKick() {
        if (kick != null) {
            epoll.remove(kick.fd());
            kick.close();
            kick = null;
        }
    }
}
