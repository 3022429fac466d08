package dev.blkmimic.backend.engine;

import com.lmax.disruptor.BusySpinWaitStrategy;
import com.lmax.disruptor.EventPoller;
import com.lmax.disruptor.EventTranslatorOneArg;
import com.lmax.disruptor.RingBuffer;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The Disruptor ring from producers on any thread to one device's thread. It has a slot for every place of the engine's
 * two {@link Room}s and is emptied in each round, so no disk's backlog ever waits here.
 */
final class RequestRing {
    private static final int SLOTS = 2 * EngineSettings.MAX_ADMITTED;
    private static final EventTranslatorOneArg<Slot, GuestRequest> FILL =
            (slot, sequence, request) -> slot.request = request;

    private static final class Slot {
        @Nullable
        GuestRequest request;
    }

    // The consumer polls, so the wait strategy is never entered; this one also makes publishing signal nobody.
    private final RingBuffer<Slot> ring = RingBuffer.createMultiProducer(Slot::new, SLOTS, new BusySpinWaitStrategy());
    private final EventPoller<Slot> poller = ring.newPoller();
    private final EventPoller.Handler<Slot> handler;

    RequestRing(Consumer<GuestRequest> reader) {
        ring.addGatingSequences(poller.getSequence());
        handler = (slot, sequence, endOfBatch) -> {
            GuestRequest request = Objects.requireNonNull(slot.request);
            slot.request = null; // A slot must not keep a closed connection or an unloaded plugin alive.
            reader.accept(request);
            return true;
        };
    }

    /** Claims a slot by compare-and-set, so whatever the caller reads next is ordered after {@link #isEmpty} changes. */
    boolean offer(GuestRequest request) {
        return ring.tryPublishEvent(FILL, request);
    }

    boolean isEmpty() {
        return ring.getCursor() == poller.getSequence().get();
    }

    /** Hands the waiting requests to the reader. */
    void drain() {
        try {
            poller.poll(handler);
        } catch (Exception e) {
            throw new IllegalStateException("the dispatcher failed to take a request", e);
        }
    }
}
