package dev.blkmimic.backend.engine;

import dev.blkmimic.spi.Clock;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/**
 * The requests that disks have taken and the engine has yet to admit, in the order of their arrival, and the wake-ups
 * between the device's thread and the producers. It belongs to the device's thread, except where a method says otherwise.
 */
final class Arrivals {
    private final ArrayDeque<GuestRequest> ready = new ArrayDeque<>();
    private final Queue<Producer> refused = new ConcurrentLinkedQueue<>();
    private final AtomicBoolean asleep = new AtomicBoolean();
    private final Throttles throttles;
    private volatile @Nullable Runnable waker;

    /** Made for the first producer, since most devices never have one. */
    private volatile @Nullable RequestRing ring;

    Arrivals(Clock clock) {
        throttles = new Throttles(clock, ready::addLast);
    }

    Throttles throttles() {
        return throttles;
    }

    void setWaker(Runnable waker) {
        this.waker = waker;
    }

    /** Takes a request, and says whether it could. It goes round by the ring only if that holds older ones. */
    boolean add(GuestRequest request) {
        RequestRing existing = ring;
        if (existing != null && !existing.isEmpty()) {
            return existing.offer(request);
        }
        enqueue(request);
        return true;
    }

    /** Takes a request on any thread, and says whether it could. */
    boolean publish(GuestRequest request) {
        RequestRing existing = ring;
        if (!(existing == null ? makeRing() : existing).offer(request)) {
            return false;
        }
        wake();
        return true;
    }

    /** Wakes the device's thread if it may be asleep. Any thread may, after it has published its work. */
    void wake() {
        Runnable signal = asleep.get() && asleep.getAndSet(false) ? waker : null;
        if (signal != null) {
            signal.run();
        }
    }

    /** Has {@link #wake} take effect. The caller must look for work after this, or it could miss some. */
    void prepareToSleep() {
        if (waker != null) {
            asleep.set(true);
        }
    }

    /** Empties the ring. */
    void collect() {
        if (asleep.get()) {
            asleep.set(false);
        }
        if (isRingWaiting()) {
            makeRing().drain();
        }
    }

    /** Takes the oldest request that no cap holds. */
    GuestRequest next() {
        return ready.removeFirst();
    }

    /** How many {@link #next} can give. */
    int count() {
        return ready.size();
    }

    boolean isRingWaiting() {
        RequestRing existing = ring;
        return existing != null && !existing.isEmpty();
    }

    /** Notes, on its own thread, that a producer waits for room. */
    void noteRefused(Producer producer) {
        if (!refused.contains(producer)) {
            refused.add(producer);
        }
    }

    /** Tells the producers that wait for room to try again. Any thread may. */
    void wakeRefused() {
        // Counted first, since a producer that spins comes straight back.
        for (int left = refused.isEmpty() ? 0 : refused.size(); left > 0; left--) {
            Producer producer = refused.poll();
            if (producer != null) {
                producer.roomFreed();
            }
        }
    }

    private void enqueue(GuestRequest request) {
        RateLimiter limiter = request.disk().limiter();
        if (limiter == null) {
            ready.addLast(request);
        } else {
            limiter.hold(request);
        }
    }

    private RequestRing makeRing() {
        RequestRing existing = ring;
        if (existing != null) {
            return existing;
        }
        synchronized (this) {
            existing = ring;
            if (existing == null) {
                existing = new RequestRing(this::enqueue);
                ring = existing;
            }
            return existing;
        }
    }
}
