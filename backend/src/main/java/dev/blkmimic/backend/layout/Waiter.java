package dev.blkmimic.backend.layout;

import java.util.ArrayList;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import dev.blkmimic.spi.DutyCycle;
import dev.blkmimic.backend.loop.EventLoop;
import java.io.IOException;
import java.util.List;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.backend.time.VirtualTime;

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
        action.accept(results::add);
        if (!run(cycle, () -> !results.isEmpty())) {
            throw new IOException("the storage does not answer; check it");
        }
        return results.get(0);
    }
}
