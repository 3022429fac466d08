package dev.blkmimic.shim;

import dev.blkmimic.backend.loop.EventLoop;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/**
 * Hands tasks to a front end's event loop from any thread. Unlike {@link EventLoop#execute} it never drops one silently, so
 * a task may carry a descriptor or a mapping: if the front end closes first, the task's fallback runs in its place.
 */
public final class Mailbox implements AutoCloseable {
    private record Entry(Runnable task, Runnable fallback) {}

    private final EventLoop loop;
    private final ArrayDeque<Entry> entries = new ArrayDeque<>();
    private boolean closed;

    public Mailbox(EventLoop loop) {
        this.loop = loop;
    }

    /** Exactly one of the two runs: the task on the loop's thread, or the fallback on any. */
    public void post(Runnable task, Runnable fallback) {
        if (!enqueue(new Entry(task, fallback))) {
            fallback.run();
        }
    }

    /** How many tasks the loop has yet to take. */
    public synchronized int backlog() {
        return entries.size();
    }

    @Override
    public void close() {
        synchronized (this) {
            closed = true;
        }
        for (Entry entry; (entry = next()) != null; ) {
            entry.fallback.run();
        }
    }

    private synchronized boolean enqueue(Entry entry) {
        if (!closed) {
            entries.addLast(entry);
            loop.execute(this::deliverOne);
        }
        return !closed;
    }

    private void deliverOne() {
        Entry entry = next();
        if (entry != null) {
            entry.task.run();
        }
    }

    private synchronized @Nullable Entry next() {
        return entries.pollFirst();
    }
}
