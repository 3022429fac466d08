package dev.blkmimic.backend.loop;

import dev.blkmimic.backend.linux.BufferPool;
import dev.blkmimic.backend.linux.EventFd;
import dev.blkmimic.backend.linux.ThreadTiming;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.DutyCycle;
import java.io.IOException;
import java.util.Arrays;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs duty cycles on one thread. It polls for a moment after the last work, and then sleeps in the kernel until a
 * descriptor is ready or a cycle's time comes. Only {@link #execute} is for other threads.
 */
public final class EventLoop implements Executor, AutoCloseable {
    /** How long to keep polling after work: about what going to sleep and waking again costs. */
    private static final long POLL_NANOS = 50_000;

    /** How early to wake for a timer, since the kernel wakes late by up to about this much. */
    private static final long EARLY_NANOS = 150_000;

    private final Clock clock;
    private final Epoll epoll;
    private final BufferPool buffers = new BufferPool();
    private final Queue<Runnable> tasks = new ConcurrentLinkedQueue<>();
    private final EventFd wake = EventFd.create();
    private DutyCycle[] cycles = {};
    private @Nullable Thread sharpened;
    private boolean closed;

    public EventLoop(Clock clock) throws IOException {
        this.clock = clock;
        epoll = new Epoll();
        epoll.add(wake.fd(), Epoll.READABLE, events -> runTasks());
    }

    public Clock clock() {
        return clock;
    }

    public Epoll epoll() {
        return epoll;
    }

    /** The buffers that everything on this thread shares. */
    public BufferPool buffers() {
        return buffers;
    }

    /** Adds a duty cycle. Each round polls them in the order in which they were added. */
    public void add(DutyCycle cycle) {
        cycles = Arrays.copyOf(cycles, cycles.length + 1);
        cycles[cycles.length - 1] = cycle;
    }

    public void remove(DutyCycle cycle) {
        cycles = Arrays.stream(cycles).filter(other -> other != cycle).toArray(DutyCycle[]::new);
    }

    /** Has the loop's thread run a task. Once the loop is closed, tasks are dropped. */
    @Override
    public synchronized void execute(Runnable task) {
        if (!closed) {
            tasks.add(task);
            wake.signal();
        }
    }

    /** Runs on the calling thread until {@code done} holds. */
    public void runUntil(BooleanSupplier done) {
        runUntil(done, Clock.NEVER);
    }

    /** Runs until {@code done} holds or the clock reaches {@code limitNanos}, and says whether it holds. */
    public boolean runUntil(BooleanSupplier done, long limitNanos) {
        if (!Thread.currentThread().equals(sharpened)) {
            sharpened = Thread.currentThread();
            ThreadTiming.sharpen();
        }
        long busyNanos = clock.nanos();
        while (true) {
            long nowNanos = clock.nanos();
            int work = 0;
            for (DutyCycle cycle : cycles) {
                work += cycle.poll(nowNanos);
            }
            if (done.getAsBoolean() || nowNanos >= limitNanos) {
                return done.getAsBoolean();
            }
            boolean sleep = work == 0 && nowNanos - busyNanos >= POLL_NANOS;
            if (epoll.await(sleep ? sleepNanos(limitNanos) : 0) + work > 0) {
                busyNanos = clock.nanos();
            }
        }
    }

    @Override
    public synchronized void close() {
        if (!closed) {
            closed = true;
            epoll.close();
            wake.close();
        }
    }

    private long sleepNanos(long limitNanos) {
        long wakeNanos = limitNanos;
        for (DutyCycle cycle : cycles) {
            wakeNanos = Math.min(wakeNanos, cycle.wakeNanos());
        }
        return wakeNanos == Clock.NEVER ? Clock.NEVER : Math.max(0, wakeNanos - clock.nanos() - EARLY_NANOS);
    }

    private void runTasks() {
        wake.clear();
        for (Runnable task; (task = tasks.poll()) != null; ) {
            task.run();
        }
    }
}
