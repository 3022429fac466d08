package dev.blkmimic.backend.schedule;

import dev.blkmimic.spi.Clock;
import java.util.ArrayDeque;

/** The rest of each zeroing that is being written out as data, while it waits for its disk's bandwidth cap. */
final class PausedZeroings {
    private final ArrayDeque<Transfer> paused = new ArrayDeque<>();

    void add(Transfer rest) {
        paused.addLast(rest);
    }

    /** Hands on those that may go. */
    void resume(long nowNanos, DispatchOrder order) {
        for (int left = paused.size(); left > 0; left--) {
            Transfer rest = paused.removeFirst();
            if (dueNanos(rest) <= nowNanos) {
                order.add(rest);
            } else {
                paused.addLast(rest);
            }
        }
    }

    long wakeNanos() {
        return paused.isEmpty()
                ? Clock.NEVER
                : paused.stream().mapToLong(PausedZeroings::dueNanos).min().orElseThrow();
    }

    private static long dueNanos(Transfer rest) {
        return rest.part(0).request().disk().bandwidthCap().orElseThrow().dueNanos();
    }
}
