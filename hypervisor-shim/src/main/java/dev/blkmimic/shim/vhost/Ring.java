package dev.blkmimic.shim.vhost;

import dev.blkmimic.backend.vhost.SplitRing;
import dev.blkmimic.shim.SharedMemory;
import java.lang.invoke.VarHandle;
import java.net.ProtocolException;
import java.nio.ByteBuffer;

/** The device's side of a running split virtqueue. The guest may change any of its memory at any time. */
final class Ring {
    static final int NONE = -1;

    /** The three parts of a ring, as they are mapped now. The last two start at even addresses. */
    record Areas(ByteBuffer descriptors, ByteBuffer avail, ByteBuffer used) {}

    private final int size;
    private final boolean eventIndex;
    private final InflightLog log;
    private final int[] unanswered;
    private Areas areas;
    private int resubmitted;
    private int nextAvail;
    private int knownAvail;
    private long seenNanos;
    private int nextUsed;
    private int publishedUsed;

    /** Starts at {@code base}, unless the log says where a predecessor had got to. */
    Ring(Areas areas, int size, int base, boolean eventIndex, InflightLog log) throws ProtocolException {
        this.areas = areas;
        this.size = size;
        this.eventIndex = eventIndex;
        this.log = log;
        nextUsed = areas.used.getChar(SplitRing.INDEX);
        publishedUsed = nextUsed;
        boolean resumed = log.isUsed();
        unanswered = log.recover(size, nextUsed);
        nextAvail = (resumed ? nextUsed + unanswered.length : base) & 0xffff;
        knownAvail = nextAvail;
    }

    void moveTo(Areas mapped) {
        areas = mapped;
    }

    int size() {
        return size;
    }

    ByteBuffer descriptors() {
        return areas.descriptors;
    }

    int nextAvail() {
        return nextAvail;
    }

    /** Whether requests that a predecessor took are still to be taken again. */
    boolean isResubmitting() {
        return resubmitted < unanswered.length;
    }

    /** The head of the next request, or {@link #NONE}. */
    int take(long nowNanos) throws ProtocolException {
        if (isResubmitting()) {
            seenNanos = nowNanos;
            return unanswered[resubmitted++];
        }
        if (nextAvail == knownAvail) {
            seenNanos = nowNanos;
            knownAvail = SharedMemory.acquire16(areas.avail, SplitRing.INDEX);
            if (nextAvail == knownAvail) {
                return NONE;
            }
            if (((knownAvail - nextAvail) & 0xffff) > size) {
                throw new ProtocolException("the available index jumped from " + nextAvail + " to " + knownAvail);
            }
        }
        int head = areas.avail.getChar(SplitRing.availEntry(nextAvail & (size - 1)));
        if (head >= size) {
            throw new ProtocolException("a request starts at descriptor " + head + " of " + size);
        }
        nextAvail = (nextAvail + 1) & 0xffff;
        log.taken(head);
        return head;
    }

    /** When the request that was taken last was first seen on the ring. */
    long seenNanos() {
        return seenNanos;
    }

    /** Adds an answer, which the guest sees after {@link #publish}. */
    void answer(int head, int writtenBytes) {
        int entry = SplitRing.usedEntry(nextUsed & (size - 1));
        areas.used.putInt(entry, head).putInt(entry + Integer.BYTES, writtenBytes);
        nextUsed = (nextUsed + 1) & 0xffff;
        log.answering(head);
    }

    /** Shows the guest the answers, and says whether it wants an interrupt for them. */
    boolean publish() {
        int before = publishedUsed;
        publishedUsed = nextUsed;
        SharedMemory.release16(areas.used, SplitRing.INDEX, nextUsed);
        // Or the guest could miss the index while we miss its wish to be told.
        VarHandle.fullFence();
        log.answered((nextUsed - before) & 0xffff, nextUsed);
        return eventIndex
                ? SplitRing.passed(areas.avail.getChar(SplitRing.availEntry(size)), before, nextUsed)
                : (areas.avail.getShort(SplitRing.FLAGS) & SplitRing.AVAIL_F_NO_INTERRUPT) == 0;
    }

    /** Spares the guest its kicks while we poll. With event indices, it is enough to leave ours behind. */
    void suppressKicks() {
        if (!eventIndex) {
            areas.used.putShort(SplitRing.FLAGS, SplitRing.USED_F_NO_NOTIFY);
        }
    }

    /** Asks for a kick with the next request. Returns false if one has come already, perhaps with no kick. */
    boolean enableKicks() {
        areas.used.putShort(SplitRing.FLAGS, (short) 0);
        if (eventIndex) {
            areas.used.putChar(SplitRing.usedEntry(size), (char) nextAvail);
        }
        VarHandle.fullFence();
        return !isResubmitting() && SharedMemory.acquire16(areas.avail, SplitRing.INDEX) == nextAvail;
    }
}
