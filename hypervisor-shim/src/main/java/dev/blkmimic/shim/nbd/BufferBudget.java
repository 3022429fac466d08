package dev.blkmimic.shim.nbd;

import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.spi.device.Memory;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** Counts the bytes in the buffers of all NBD requests, on every thread, and holds them to {@code max-buffered}. */
final class BufferBudget {
    private final long limitBytes;
    private final AtomicLong lentBytes = new AtomicLong();

    /** The accounts that were refused at the limit, and sleep until any thread frees a buffer. */
    private final Queue<Account> waiting = new ConcurrentLinkedQueue<>();

    BufferBudget(long limitBytes) {
        this.limitBytes = limitBytes;
    }

    long limitBytes() {
        return limitBytes;
    }

    Account accountOf(EventLoop loop) {
        return new Account(loop);
    }

    private boolean reserve(int bytes, long ceilingBytes) {
        for (long lent; (lent = lentBytes.get()) + bytes <= ceilingBytes; ) {
            if (lentBytes.compareAndSet(lent, lent + bytes)) {
                return true;
            }
        }
        return false;
    }

    private void release(long bytes) {
        lentBytes.addAndGet(-bytes);
        // An account that is woken and refused again comes back at the end, so the round is counted.
        for (int left = waiting.isEmpty() ? 0 : waiting.size(); left > 0; left--) {
            Account account = waiting.poll();
            if (account != null) {
                account.wake();
            }
        }
    }

    /** One event loop's part. It lends that loop's buffers, and belongs to its thread. */
    final class Account implements AutoCloseable {
        private final EventLoop loop;
        private volatile boolean queued;
        private long ownBytes;
        private boolean closed;

        private Account(EventLoop loop) {
            this.loop = loop;
        }

        BufferBudget budget() {
            return BufferBudget.this;
        }

        /**
         * A buffer of a pool's size, or null if all buffers together would then exceed the ceiling. If that ceiling is the
         * limit, the loop is woken when it is worth asking again.
         */
        @Nullable
        Memory take(int capacity, long ceilingBytes) {
            if (!reserve(capacity, ceilingBytes)) {
                if (ceilingBytes < limitBytes || queued) {
                    return null;
                }
                queued = true;
                waiting.add(this);
                // A release may have come just before we were in the queue.
                if (!reserve(capacity, ceilingBytes)) {
                    return null;
                }
            }
            ownBytes += capacity;
            return loop.buffers().take(capacity);
        }

        void give(Memory buffer) {
            if (!closed) {
                ownBytes -= buffer.bytes().capacity();
                release(buffer.bytes().capacity());
            }
            loop.buffers().give(buffer);
        }

        /** Stops counting the buffers that are still out: a device that has failed may never give them back. */
        @Override
        public void close() {
            closed = true;
            release(ownBytes);
            ownBytes = 0;
        }

        private void wake() {
            queued = false;
            loop.wake();
        }
    }
}
