package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.plugin.PluginHost;
import dev.blkmimic.backend.text.Text;
import java.io.Closeable;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Names the plugin that keeps the event loop's thread. It costs requests nothing: now and then it hands the loop an
 * empty task, and it looks at the thread's stack only if that is not run.
 */
final class HangWatch implements Closeable {
    private static final Logger LOG = LoggerFactory.getLogger(HangWatch.class);
    private static final int PATIENCE_SECONDS = 3;

    private final LoopCalls calls;
    private final PluginHost plugins;
    private final Thread watcher = new Thread(this::watch, "blkmimic-watch");

    HangWatch(LoopCalls calls, PluginHost plugins) {
        this.calls = calls;
        this.plugins = plugins;
        watcher.setDaemon(true);
        watcher.start();
    }

    @Override
    public void close() {
        watcher.interrupt();
    }

    private void watch() {
        try {
            while (true) {
                TimeUnit.SECONDS.sleep(PATIENCE_SECONDS);
                CountDownLatch answered = new CountDownLatch(1);
                calls.loop().execute(() -> {
                    calls.setStall(null);
                    answered.countDown();
                });
                boolean reported = false;
                while (!answered.await(PATIENCE_SECONDS, TimeUnit.SECONDS)) {
                    reported = reported || report();
                }
                if (reported) {
                    calls.setStall(null);
                    LOG.warn("the plugin has returned, and the disks are served again");
                }
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    /** Blames the innermost plugin on the stack, and says whether there is one. */
    private boolean report() {
        for (StackTraceElement frame : calls.thread().getStackTrace()) {
            Optional<String> plugin = plugins.ownerOf(frame.getClassName());
            if (plugin.isPresent()) {
                String cause = Text.oneLine(
                        "the plugin " + plugin.get() + " hangs at " + frame
                                + ", and every disk waits; if it stays so, kill -9 the daemon and start it without that plugin");
                LOG.error("{}", cause);
                calls.setStall(cause);
                return true;
            }
        }
        return false;
    }
}
