package dev.blkmimic.shim;

import dev.blkmimic.backend.loop.EventLoop;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/**
 * Hands tasks to a front end's event loop from any thread. Unlike {@link EventLoop#execute} it never drops one silently, so
 * a task may carry a descriptor or a mapping: if the front end closes first, the task's fallback runs in its place.
 */
public final class Mailbox implements AutoCloseable {
    private record Letter(Runnable task, Runnable fallback) {}

    private final EventLoop loop;
    private final ArrayDeque<Letter> letters = new ArrayDeque<>();
    private boolean closed;

    public Mailbox(EventLoop loop) {
        this.loop = loop;
    }

    /** Exactly one of the two runs: the task on the loop's thread, or the fallback on any. */
    public void post(Runnable task, Runnable fallback) {
        if (!enqueue(new Letter(task, fallback))) {
            fallback.run();
        }
    }

    /** How many tasks the loop has yet to take. */
    public synchronized int backlog() {
        return letters.size();
    }

    @Override
    public void close() {
        synchronized (this) {
            closed = true;
        }
        for (Letter letter; (letter = next()) != null; ) {
            letter.fallback.run();
        }
    }

    private synchronized boolean enqueue(Letter letter) {
        if (!closed) {
            letters.addLast(letter);
            loop.execute(this::deliverOne);
        }
        return !closed;
    }

    private void deliverOne() {
        Letter letter = next();
        if (letter != null) {
            letter.task.run();
        }
    }

    private synchronized @Nullable Letter next() {
        return letters.pollFirst();
    }
}
