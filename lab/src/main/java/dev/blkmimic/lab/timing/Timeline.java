package dev.blkmimic.lab.timing;

import dev.blkmimic.spi.Clock;
import java.util.Arrays;

/**
 * The discrete-event queue of one simulated device. Each event runs with the present set to its own exact time, however
 * late the device is polled, so real and virtual time give the same mechanics. Events of one instant run in the order
 * in which they were scheduled.
 */
public final class Timeline {
    private Event[] heap = new Event[64];
    private int size;
    private long scheduled;
    private long nowNanos;

    /** The present. */
    public long nowNanos() {
        return nowNanos;
    }

    /** When the next event is due, or {@link Clock#NEVER}. */
    public long nextNanos() {
        return size == 0 ? Clock.NEVER : heap[0].dueNanos;
    }

    /** Makes an event happen at a time, or as soon as possible if that has passed. */
    public void schedule(Event event, long dueNanos) {
        event.dueNanos = Math.max(dueNanos, nowNanos);
        event.sequence = scheduled++;
        if (size == heap.length) {
            heap = Arrays.copyOf(heap, size * 2);
        }
        int at = size++;
        while (at > 0 && before(event, heap[(at - 1) / 2])) {
            heap[at] = heap[(at - 1) / 2];
            at = (at - 1) / 2;
        }
        heap[at] = event;
    }

    /** Runs every event that is due by {@code nanos}, and those that they cause. */
    public void advanceTo(long nanos) {
        while (size > 0 && heap[0].dueNanos <= nanos) {
            Event event = removeFirst();
            nowNanos = event.dueNanos;
            event.fire();
        }
        nowNanos = Math.max(nowNanos, nanos);
    }

    private Event removeFirst() {
        Event first = heap[0];
        Event last = heap[--size];
        int at = 0;
        for (int child = 1; child < size; child = 2 * at + 1) {
            if (child + 1 < size && before(heap[child + 1], heap[child])) {
                child++;
            }
            if (!before(heap[child], last)) {
                break;
            }
            heap[at] = heap[child];
            at = child;
        }
        heap[at] = last;
        return first;
    }

    private static boolean before(Event one, Event other) {
        return one.dueNanos < other.dueNanos || (one.dueNanos == other.dueNanos && one.sequence < other.sequence);
    }
}
