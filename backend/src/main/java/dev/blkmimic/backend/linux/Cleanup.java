package dev.blkmimic.backend.linux;

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Releases, on one background thread and in order, what an event loop must not wait for. Unmapping a large guest's memory
 * can take seconds, and so can unlinking a socket on a busy file system. Any thread may use it.
 */
public final class Cleanup {
    private static final Logger LOG = LoggerFactory.getLogger(Cleanup.class);

    /** Room for every memory slot of several guests. Beyond it the caller does the work itself. */
    private static final int MAX_WAITING = 4096;

    private static final int PATIENCE_SECONDS = 10;

    private static final Executor THREAD = new ThreadPoolExecutor(
            0,
            1,
            1,
            TimeUnit.SECONDS,
            new LinkedBlockingQueue<>(MAX_WAITING),
            Cleanup::newThread,
            new ThreadPoolExecutor.CallerRunsPolicy());

    private Cleanup() {}

    public static void later(Runnable release) {
        THREAD.execute(release);
    }

    /** Blocks until all that was asked for so far is done, or for 10 s. */
    public static void await() {
        CountDownLatch done = new CountDownLatch(1);
        THREAD.execute(done::countDown);
        try {
            if (!done.await(PATIENCE_SECONDS, TimeUnit.SECONDS)) {
                LOG.warn("removing a socket or unmapping a guest has taken over {} s; going on", PATIENCE_SECONDS);
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private static Thread newThread(Runnable work) {
        Thread thread = new Thread(work, "blkmimic-cleanup");
        thread.setDaemon(true);
        return thread;
    }
}
