package dev.blkmimic.backend.engine;

import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * Counts the places for one kind of request in one engine. Half are reserved for the disks, in equal parts, and half are
 * lent to whichever disk has used its own. Any thread may take a place or free one.
 */
final class Room {
    private static final int HALF = EngineSettings.MAX_ADMITTED / 2;

    /** What a request holds from its offer to its answer. */
    interface Place {
        void free();
    }

    private final AtomicInteger lent = new AtomicInteger();
    private volatile int reservedPerDisk = HALF;

    /** A disk that is over its new part keeps what it has. */
    void divideAmong(int disks) {
        reservedPerDisk = HALF / Math.max(1, disks);
    }

    Share newShare() {
        return new Share();
    }

    private static boolean incrementBelow(AtomicInteger count, int limit) {
        for (int seen = count.get(); seen < limit; seen = count.get()) {
            if (count.weakCompareAndSetVolatile(seen, seen + 1)) {
                return true;
            }
        }
        return false;
    }

    /** One disk's use of the room. */
    final class Share {
        private final AtomicInteger reserved = new AtomicInteger();
        private final AtomicInteger borrowed = new AtomicInteger();
        private final Place reservedPlace = reserved::decrementAndGet;
        private final Place borrowedPlace = () -> {
            lent.decrementAndGet();
            borrowed.decrementAndGet();
        };

        /** A place, or null if there is none. */
        @Nullable
        Place take() {
            if (incrementBelow(reserved, reservedPerDisk)) {
                return reservedPlace;
            }
            if (incrementBelow(lent, HALF)) {
                borrowed.incrementAndGet();
                return borrowedPlace;
            }
            return null;
        }

        int taken() {
            return reserved.get() + borrowed.get();
        }
    }
}
