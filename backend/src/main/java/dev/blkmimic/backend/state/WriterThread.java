package dev.blkmimic.backend.state;

import dev.blkmimic.backend.text.Text;
import java.nio.file.Path;
import java.util.concurrent.Executor;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs writes to the state folder in order, on a thread that exists only while there are any. */
public final class WriterThread implements Executor {
    private static final Logger LOG = LoggerFactory.getLogger(WriterThread.class);

    private final ExecutorService thread;

    public WriterThread(String name) {
        thread = new ThreadPoolExecutor(0, 1, 1, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), task -> {
            Thread started = new Thread(task, name);
            started.setDaemon(true);
            return started;
        });
    }

    @Override
    public void execute(Runnable write) {
        thread.execute(write);
    }

    /** Takes no more writes, and waits a minute at most for those to {@code target} that it has taken. */
    public void finish(Path target) {
        thread.shutdown();
        try {
            if (!thread.awaitTermination(1, TimeUnit.MINUTES)) {
                LOG.warn("gave up waiting for {} to be written", Text.oneLine(target.toString()));
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }
}
