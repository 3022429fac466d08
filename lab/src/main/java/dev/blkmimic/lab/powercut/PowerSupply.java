package dev.blkmimic.lab.powercut;

import java.util.ArrayList;
import java.util.List;

/** Ends one run of the simulated process after a chosen number of events. */
final class PowerSupply {
    private final List<Runnable> atEnd = new ArrayList<>();
    private long eventsLeft = Long.MAX_VALUE;
    private boolean off;

    void endAfter(long events) {
        eventsLeft = events;
    }

    void atEnd(Runnable action) {
        atEnd.add(action);
    }

    /** Counts something that has just happened. */
    void event() {
        if (--eventsLeft <= 0) {
            end();
        }
    }

    void end() {
        if (!off) {
            off = true;
            atEnd.forEach(Runnable::run);
        }
    }

    boolean isOff() {
        return off;
    }
}
