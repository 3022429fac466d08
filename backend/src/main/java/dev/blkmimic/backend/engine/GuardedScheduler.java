package dev.blkmimic.backend.engine;

import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.schedule.RequestQueue;
import dev.blkmimic.spi.schedule.Scheduler;
import org.jspecify.annotations.Nullable;

/** A scheduler whose every answer is checked. Its fallback passes requests through in order. */
final class GuardedScheduler extends Guard<Scheduler> {
    private final Probes probes;

    GuardedScheduler(Probes probes) {
        super("scheduler", "fifo", new Scheduler() {
            @Override
            public Request next(RequestQueue waiting, long nowNanos) {
                return waiting.get(0);
            }

            @Override
            public int depth() {
                return Integer.MAX_VALUE;
            }
        });
        this.probes = probes;
    }

    /** A transfer of the queue, a probe, or null. */
    @Nullable
    Transfer next(WaitingQueue queue, long nowNanos) {
        try {
            return checked(policy.next(queue, nowNanos), queue);
        } catch (Throwable e) {
            fail(e);
            return queue.get(0);
        }
    }

    /** A probe, or null. The queue is empty. */
    @Nullable
    Transfer idle(WaitingQueue queue, long nowNanos) {
        try {
            return checked(policy.idle(nowNanos), queue);
        } catch (Throwable e) {
            fail(e);
            return null;
        }
    }

    int depth() {
        try {
            return Math.max(1, policy.depth());
        } catch (Throwable e) {
            fail(e);
            return policy.depth();
        }
    }

    void added(Request request) {
        try {
            policy.added(request);
        } catch (Throwable e) {
            fail(e);
        }
    }

    void withdrawn(Request request) {
        try {
            policy.withdrawn(request);
        } catch (Throwable e) {
            fail(e);
        }
    }

    private @Nullable Transfer checked(@Nullable Request choice, WaitingQueue queue) {
        if (choice == null) {
            return null;
        }
        if (choice instanceof Transfer transfer && (transfer.queue == queue || probes.claim(transfer))) {
            return transfer;
        }
        throw new IllegalStateException("it chose a request that is not waiting");
    }
}
