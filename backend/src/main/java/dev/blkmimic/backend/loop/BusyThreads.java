package dev.blkmimic.backend.loop;

import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;

/** Counts this process's event loops that are awake, so that they stop polling when that would take another's core. */
final class BusyThreads {
    /** A loop is busy because some guest's or client's thread is, so each takes two cores. */
    private static final int ROOM = Math.max(1, Runtime.getRuntime().availableProcessors() / 2);

    private static final AtomicInteger COUNT = new AtomicInteger();

    private BusyThreads() {}

    static boolean crowdTheCores() {
        return COUNT.getOpaque() > ROOM;
    }

    /** One loop's part in the count. */
    static final class Mark {
        private final AtomicBoolean counted = new AtomicBoolean();

        void set(boolean busy) {
            if (counted.getAndSet(busy) != busy) {
                COUNT.addAndGet(busy ? 1 : -1);
            }
        }
    }
}
