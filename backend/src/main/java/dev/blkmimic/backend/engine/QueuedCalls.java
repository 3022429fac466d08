package dev.blkmimic.backend.engine;

import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Supplier;

/** What other threads have asked the device's thread to do. A task leaves the queue only once it has returned. */
final class QueuedCalls {
    private final Queue<Call<?>> calls = new ConcurrentLinkedQueue<>();
    private volatile boolean closed;

    /** Any thread may call this. */
    <T> CompletableFuture<T> add(Supplier<T> task) {
        Call<T> call = new Call<>(task, new CompletableFuture<>());
        calls.add(call);
        if (closed) {
            close();
        }
        return call.answer;
    }

    boolean isEmpty() {
        return calls.isEmpty();
    }

    /** Runs the oldest task, and returns how many that were. */
    int runNext() {
        Call<?> call = calls.peek();
        if (call == null) {
            return 0;
        }
        run(call);
        return 1;
    }

    /** Fails the tasks that wait, and all later ones. */
    void close() {
        closed = true;
        for (Call<?> call; (call = calls.poll()) != null; ) {
            call.answer.completeExceptionally(new IllegalStateException("the device has stopped"));
        }
    }

    private <T> void run(Call<T> call) {
        T result;
        try {
            result = call.task.get();
        } catch (RuntimeException e) {
            calls.remove(call);
            call.answer.completeExceptionally(e);
            return;
        }
        calls.remove(call);
        call.answer.complete(result);
    }

    private record Call<T>(Supplier<T> task, CompletableFuture<T> answer) {}
}
