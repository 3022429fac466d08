package dev.blkmimic.backend.engine;

import dev.blkmimic.spi.device.Result;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Lets a thread that is not a device's own send requests to the disks of any devices, and completes them on that thread.
 * It belongs to that one thread. Requests go out on each device's ring. They come back on a lock-free stack that is
 * linked through the requests themselves, so a device's thread neither allocates nor waits.
 */
public final class Producer {
    private static final Logger LOG = LoggerFactory.getLogger(Producer.class);

    private final Runnable wakeProducer;

    // Written by the devices' threads too.
    private final AtomicReference<@Nullable GuestRequest> newestFinished = new AtomicReference<>();
    private final AtomicBoolean asleep = new AtomicBoolean();
    private volatile boolean mayHaveRoom;

    /** What has been taken off the stack, oldest first. */
    private @Nullable GuestRequest toComplete;

    private int inFlight;

    /** {@code wakeProducer} ends the owner's sleep. It runs on other threads, and must not block. */
    public Producer(Runnable wakeProducer) {
        this.wakeProducer = wakeProducer;
    }

    /**
     * Sends a request. A later {@link #poll} completes it, with an error if the disk is closed.
     *
     * @return false if the disk has no room for it now; the producer is woken when there may be
     */
    public boolean offer(Disk disk, GuestRequest request) {
        boolean taken = disk.offerFrom(this, request);
        inFlight += taken ? 1 : 0;
        return taken;
    }

    /** Completes the requests that have finished, and returns how many. */
    public int poll() {
        if (asleep.get()) {
            asleep.set(false);
        }
        if (toComplete == null && newestFinished.get() != null) {
            for (GuestRequest next = newestFinished.getAndSet(null); next != null; ) {
                GuestRequest request = next;
                next = request.relink(toComplete);
                toComplete = request;
            }
        }
        int count = 0;
        for (GuestRequest request; (request = toComplete) != null; count++) {
            toComplete = request.relink(null);
            inFlight--;
            request.completeWithOutcome();
        }
        return count;
    }

    /**
     * Asks whether the owner may sleep. After a yes, the next completion, or room after a refusal, wakes it once.
     *
     * @return false if it must first poll, and offer again what was refused
     */
    public boolean prepareToSleep() {
        asleep.set(true);
        if (toComplete == null && newestFinished.get() == null && !mayHaveRoom) {
            return true;
        }
        mayHaveRoom = false;
        asleep.set(false);
        return false;
    }

    /** How many requests have been taken, and not yet completed by {@link #poll}. */
    public int inFlight() {
        return inFlight;
    }

    /** Hands a request back. Any thread may. */
    void finished(GuestRequest request, Result result) {
        request.setOutcome(result);
        GuestRequest newest;
        do {
            newest = newestFinished.get();
            request.relink(newest);
        } while (!newestFinished.compareAndSet(newest, request));
        wake();
    }

    /** Says that a refused request is worth offering again. Any thread may. */
    void roomFreed() {
        mayHaveRoom = true;
        wake();
    }

    private void wake() {
        if (asleep.get() && asleep.getAndSet(false)) {
            try {
                wakeProducer.run();
            } catch (RuntimeException e) {
                LOG.warn("a producer could not be woken", e); // Its trouble must not end the device's thread.
            }
        }
    }
}
