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
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs duty cycles on one thread. It polls for a moment after the last work, unless the cores are crowded, and then
 * sleeps in the kernel until a descriptor is ready or a cycle's time comes. Only {@link #execute}, {@link #wake} and
 * {@link #round} are for other threads.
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
    private final AtomicReference<@Nullable Thread> runner = new AtomicReference<>();
    private final AtomicLong round = new AtomicLong();
    private final BusyThreads.Mark busy = new BusyThreads.Mark();
    private long rounds;
    private DutyCycle[] cycles = {};
    private @Nullable Thread sharpened;
    private boolean closed;

    public EventLoop(Clock clock) throws IOException {
        this.clock = clock;
        try {
            epoll = new Epoll();
        } catch (IOException e) {
            wake.close();
            throw e;
        }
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

    /** Ends the loop's sleep, or keeps it from the next. Any thread may call this, also after the loop is closed. */
    public synchronized void wake() {
        if (!closed) {
            wake.signal();
        }
    }

    /** Runs on the calling thread until {@code done} holds. */
    public void runUntil(BooleanSupplier done) {
        runUntil(done, Clock.NEVER);
    }

    /**
     * Runs until {@code done} holds or the clock reaches {@code limitNanos}, and says whether it holds. A handler may not
     * call this. Another thread may, once the one before has returned or will never touch the loop again.
     */
    public boolean runUntil(BooleanSupplier done, long limitNanos) {
        Thread self = Thread.currentThread();
        if (self.equals(runner.getAndSet(self))) {
            throw new IllegalStateException("the event loop was entered from one of its own handlers");
        }
        if (!self.equals(sharpened)) {
            sharpened = self;
            ThreadTiming.sharpen();
            wake.signal(); // The thread before may have left tasks behind.
        }
        busy.set(true);
        try {
            return runRounds(done, limitNanos);
        } finally {
            if (runner.compareAndSet(self, null)) {
                busy.set(false);
                round.setOpaque(0);
            }
        }
    }

    /** A number that changes with every round, or 0 while the loop sleeps or is not running. Any thread may ask. */
    public long round() {
        return round.getOpaque();
    }

    private boolean runRounds(BooleanSupplier done, long limitNanos) {
        long busyNanos = clock.nanos();
        while (true) {
            round.setOpaque(++rounds);
            long nowNanos = clock.nanos();
            int work = 0;
            for (DutyCycle cycle : cycles) {
                work += cycle.poll(nowNanos);
            }
            if (done.getAsBoolean() || nowNanos >= limitNanos) {
                return done.getAsBoolean();
            }
            boolean sleep = work == 0 && (nowNanos - busyNanos >= POLL_NANOS || BusyThreads.crowdTheCores());
            if (handleEvents(sleep ? sleepNanos(limitNanos) : 0) + work > 0) {
                busyNanos = clock.nanos();
            }
        }
    }

    private int handleEvents(long timeoutNanos) {
        if (timeoutNanos == 0) {
            return epoll.await(0);
        }
        round.setOpaque(0);
        busy.set(false);
        int events = epoll.collect(timeoutNanos);
        busy.set(true);
        round.setOpaque(++rounds);
        return epoll.dispatch(events);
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
        return wakeNanos == Clock.NEVER
                ? Clock.NEVER
                : Math.max(0, wakeNanos - clock.nanos() - (BusyThreads.crowdTheCores() ? 0 : EARLY_NANOS));
    }

    private void runTasks() {
        wake.clear();
        for (Runnable task; (task = tasks.poll()) != null; ) {
            task.run();
        }
    }
}
