package dev.blkmimic.backend.layout;

import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.time.VirtualTime;
import dev.blkmimic.spi.DutyCycle;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;

/** Drives one duty cycle, and no other, for work that comes before or after serving. */
public interface Waiter {
    /** How long a real device may stay silent. */
    long PATIENCE_NANOS = 60_000_000_000L;

    /** Polls {@code cycle} until {@code done} holds, and says whether it came to. */
    boolean run(DutyCycle cycle, BooleanSupplier done);

    /** Waits in real time, on the loop's thread. */
    static Waiter on(EventLoop loop) {
        return (cycle, done) -> {
            long busyNanos = loop.clock().nanos();
            while (!done.getAsBoolean()) {
                long nowNanos = loop.clock().nanos();
                if (cycle.poll(nowNanos) > 0) {
                    busyNanos = nowNanos;
                } else if (nowNanos - busyNanos > PATIENCE_NANOS) {
                    return false;
                } else if (!done.getAsBoolean()) {
                    long wakeNanos = Math.min(cycle.wakeNanos(), nowNanos + 1_000_000_000);
                    loop.epoll().await(Math.max(0, wakeNanos - nowNanos - 150_000));
                }
            }
            return true;
        };
    }

    /** Waits in virtual time. */
    static Waiter in(VirtualTime time) {
        return (cycle, done) -> {
            time.add(cycle);
            try {
                return time.runUntil(done);
            } finally {
                time.remove(cycle);
            }
        };
    }

    /** Starts something that {@code cycle} carries on, and returns its result. */
    default Result result(DutyCycle cycle, Consumer<Consumer<Result>> action) throws IOException {
        List<Result> results = new ArrayList<>(1);
        // The action starts inside the cycle, since that may be polled by another thread.
        DutyCycle starting = new DutyCycle() {
            private boolean started;

            @Override
            public int poll(long nowNanos) {
                if (started) {
                    return cycle.poll(nowNanos);
                }
                started = true;
                action.accept(results::add);
                return 1;
            }

            @Override
            public long wakeNanos() {
                return started ? cycle.wakeNanos() : 0;
            }
        };
        if (!run(starting, () -> !results.isEmpty())) {
            throw new IOException("the storage does not answer; check it");
        }
        return results.get(0);
    }
}
