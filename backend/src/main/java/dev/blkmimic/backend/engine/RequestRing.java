package dev.blkmimic.backend.engine;

import com.lmax.disruptor.BusySpinWaitStrategy;
import com.lmax.disruptor.EventPoller;
import com.lmax.disruptor.EventTranslatorOneArg;
import com.lmax.disruptor.RingBuffer;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The Disruptor ring from the front ends to one dispatcher. Its order is the order of arrival. */
final class RequestRing {
    private static final int SLOTS = 1024;
    private static final EventTranslatorOneArg<Slot, GuestRequest> FILL =
            (slot, sequence, request) -> slot.request = request;

    /** Takes requests off the ring. */
    interface Reader {
        /** Takes one, and says whether it has room for another. */
        boolean take(GuestRequest request);
    }

    private static final class Slot {
        @Nullable
        GuestRequest request;
    }

    // The consumer polls, so the wait strategy is never entered; this one also makes publishing signal nobody.
    private final RingBuffer<Slot> ring = RingBuffer.createMultiProducer(Slot::new, SLOTS, new BusySpinWaitStrategy());
    private final EventPoller<Slot> poller = ring.newPoller();
    private final EventPoller.Handler<Slot> handler;

    RequestRing(Reader reader) {
        ring.addGatingSequences(poller.getSequence());
        handler = (slot, sequence, endOfBatch) -> {
            GuestRequest request = Objects.requireNonNull(slot.request);
            slot.request = null; // A slot must not keep a closed connection or an unloaded plugin alive.
            return reader.take(request);
        };
    }

    boolean offer(GuestRequest request) {
        // Asked first because a refused tryPublishEvent throws internally.
        return ring.hasAvailableCapacity(1) && ring.tryPublishEvent(FILL, request);
    }

    boolean isEmpty() {
        return ring.getCursor() == poller.getSequence().get();
    }

    /** Hands waiting requests to the reader, and returns how many. */
    int drain() {
        long before = poller.getSequence().get();
        try {
            poller.poll(handler);
        } catch (Exception e) {
            throw new IllegalStateException("the dispatcher failed to take a request", e);
        }
        return (int) (poller.getSequence().get() - before);
    }
}
