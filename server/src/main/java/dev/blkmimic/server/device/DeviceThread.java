package dev.blkmimic.server.device;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.policy.AbandonedThreadError;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.DutyCycle;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The thread of one device. It opens the device, runs its event loop, and closes it, and only the first and the last of
 * those may block. All three happen here because the kernel cancels the io_uring requests of a thread that ends.
 *
 * <p>If a policy never returns, a new thread {@linkplain #takeOver takes over} the loop. Any thread may use this class.
 */
final class DeviceThread {
    private static final Logger LOG = LoggerFactory.getLogger(DeviceThread.class);

    /** How long recovery, or the setting up of a layout's new member, may wait for the storage at one go. */
    private static final long STORAGE_PATIENCE_NANOS = 300_000_000_000L;

    /** How long a thread that was given up outlives its plugin's return, for the sake of its requests in the kernel. */
    private static final long LINGER_NANOS = 60_000_000_000L;

    private static final long LOOK_MILLIS = 100;

    private final String source;
    private final EventLoop loop;
    private final CompletableFuture<Boolean> ended = new CompletableFuture<>();
    private volatile @Nullable Thread thread;
    private volatile Closeable device = () -> {};
    private volatile boolean stopping;
    private volatile @Nullable String stall;

    DeviceThread(String source, Clock clock) throws IOException {
        this.source = source;
        loop = new EventLoop(clock);
    }

    EventLoop loop() {
        return loop;
    }

    /** Starts the thread, and waits until it has opened the device. The thread closes that in the end. */
    <T extends Closeable> T open(Threads.Call<T> opening) throws IOException {
        CompletableFuture<T> opened = new CompletableFuture<>();
        try {
            startThread(() -> {
                Threads.complete(opened, opening);
                if (opened.isCompletedExceptionally()) {
                    stopping = true;
                } else {
                    device = opened.join();
                }
                serve();
            });
        } catch (OutOfMemoryError e) {
            loop.close();
            throw e;
        }
        return Threads.resultOf(opened);
    }

    /** Goes on with a new thread. The one before must never touch the device again. */
    void takeOver() {
        startThread(this::serve);
    }

    /** Has the thread close the device, and end. */
    void stop() {
        stopping = true;
        loop.wake();
    }

    boolean isStopping() {
        return stopping;
    }

    /** Done once the device is closed. It fails if closing did, or if the loop itself has failed. */
    CompletableFuture<Boolean> ended() {
        return ended;
    }

    /** Why the thread does not answer, if it does not. */
    Optional<String> stall() {
        return Optional.ofNullable(stall);
    }

    void setStall(@Nullable String cause) {
        stall = cause;
    }

    StackTraceElement[] stack() {
        return requireNonNull(thread).getStackTrace();
    }

    /** Waits for something that the thread is to do, unless it is stuck or has ended. */
    <T> T await(CompletableFuture<T> result, long patienceNanos) throws IOException {
        long limitNanos = loop.clock().nanos() + patienceNanos;
        while (!result.isDone()
                && stall == null
                && !ended.isDone()
                && loop.clock().nanos() < limitNanos) {
            Threads.awaitDone(result, LOOK_MILLIS);
        }
        if (!result.isDone()) {
            throw new IOException(stall().orElse(source + (ended.isDone() ? " has been closed" : " does not answer")));
        }
        return Threads.resultOf(result);
    }

    /**
     * Polls a cycle that the loop does not have until a condition holds, and says whether it came to. The device's
     * thread may do so while it opens or closes the device, and any other while it serves.
     */
    boolean drive(DutyCycle cycle, BooleanSupplier done) {
        long limitNanos = loop.clock().nanos() + STORAGE_PATIENCE_NANOS;
        if (Thread.currentThread().equals(thread)) {
            loop.add(cycle);
            try {
                return loop.runUntil(done, limitNanos);
            } finally {
                loop.remove(cycle);
            }
        }
        Driven driven = new Driven(cycle, done, limitNanos);
        loop.execute(() -> loop.add(driven));
        try {
            return await(driven.outcome, STORAGE_PATIENCE_NANOS);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private void startThread(Runnable task) {
        Thread next = Threads.named("blkmimic-device").newThread(task);
        thread = next;
        next.start();
    }

    private void serve() {
        Throwable failure = attempt(() -> loop.runUntil(() -> stopping));
        if (failure != null && !(failure instanceof AbandonedThreadError)) {
            LOG.error("the thread of {} has failed", Text.oneLine(source), failure);
        }
        Throwable closing = failure instanceof AbandonedThreadError ? failure : attempt(device);
        if (closing instanceof AbandonedThreadError) {
            LockSupport.parkNanos(LINGER_NANOS);
            return;
        }
        loop.close();
        loop.buffers().trim();
        if (failure == null && closing == null) {
            ended.complete(true);
        } else {
            ended.completeExceptionally(failure != null ? failure : closing);
        }
    }

    private static @Nullable Throwable attempt(Closeable step) {
        try {
            step.close();
            return null;
        } catch (Throwable e) {
            return e;
        }
    }

    /** Another thread's cycle, for as long as that thread waits. */
    private final class Driven implements DutyCycle {
        final CompletableFuture<Boolean> outcome = new CompletableFuture<>();
        private final DutyCycle cycle;
        private final BooleanSupplier done;
        private final long limitNanos;

        Driven(DutyCycle cycle, BooleanSupplier done, long limitNanos) {
            this.cycle = cycle;
            this.done = done;
            this.limitNanos = limitNanos;
        }

        @Override
        public int poll(long nowNanos) {
            int work = cycle.poll(nowNanos);
            if (done.getAsBoolean() || nowNanos >= limitNanos) {
                loop.remove(this);
                outcome.complete(done.getAsBoolean());
            }
            return work;
        }

        @Override
        public long wakeNanos() {
            return Math.min(limitNanos, cycle.wakeNanos());
        }
    }
}
