package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.spi.DutyCycle;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Objects;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Has work done on the event loop's thread, which is the one that made this. Any thread may use it. */
public final class LoopCalls {
    /** Work that may fail. */
    public interface Call<T> {
        T run() throws IOException;
    }

    /** The same without a result. */
    public interface Action {
        void run() throws IOException;
    }

    private static final int PATIENCE_SECONDS = 25;
    private static final long RECHECK_NANOS = 5_000_000;
    private static final long DRIVE_NANOS = 300_000_000_000L;

    private final EventLoop loop;
    private final Thread thread = Thread.currentThread();
    private volatile @Nullable String stall;

    LoopCalls(EventLoop loop) {
        this.loop = loop;
    }

    public EventLoop loop() {
        return loop;
    }

    /** Returns what the call returns, and throws what it throws. One that has not started in time never does. */
    public <T> T call(Call<T> call) throws IOException {
        if (Thread.currentThread().equals(thread)) {
            return call.run();
        }
        FutureTask<T> task = new FutureTask<>(call::run);
        loop.execute(task);
        try {
            for (int waited = 0; waited < PATIENCE_SECONDS && stall == null; waited++) {
                try {
                    return task.get(1, TimeUnit.SECONDS);
                } catch (TimeoutException e) {
                    // The watch may have found the cause meanwhile.
                }
            }
        } catch (ExecutionException e) {
            if (e.getCause() instanceof RuntimeException cause) {
                throw cause;
            }
            throw e.getCause() instanceof IOException cause ? cause : new IOException(String.valueOf(e.getCause()), e);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
        task.cancel(false);
        throw new IOException(Objects.requireNonNullElse(stall, "the daemon is not responding"));
    }

    public void run(Action action) throws IOException {
        call(() -> {
            action.run();
            return true;
        });
    }

    /** Lets the loop run until a condition, which is tested on its thread, holds. Says whether it came to. */
    public boolean await(BooleanSupplier condition, long patienceNanos) throws IOException {
        long limitNanos = loop.clock().nanos() + patienceNanos;
        if (Thread.currentThread().equals(thread)) {
            return loop.runUntil(condition, limitNanos);
        }
        while (!call(condition::getAsBoolean)) {
            if (loop.clock().nanos() >= limitNanos) {
                return false;
            }
            LockSupport.parkNanos(RECHECK_NANOS);
        }
        return true;
    }

    /** Polls a cycle that the loop does not have until a condition holds, as recovery needs. */
    public boolean drive(DutyCycle cycle, BooleanSupplier done) {
        try {
            run(() -> loop.add(cycle));
            try {
                return await(done, DRIVE_NANOS);
            } finally {
                run(() -> loop.remove(cycle));
            }
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    Thread thread() {
        return thread;
    }

    /** Says why the loop does not answer, or with null that it does again. */
    void setStall(@Nullable String cause) {
        stall = cause;
    }
}
