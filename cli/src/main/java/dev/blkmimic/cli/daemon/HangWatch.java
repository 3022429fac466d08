package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.plugin.PluginHost;
import dev.blkmimic.backend.text.Text;
import java.io.Closeable;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Names the plugin that keeps the event loop's thread. It costs requests nothing: now and then it hands the loop an
 * empty task, and it looks at the thread's stack only if that is not run.
 */
final class HangWatch implements Closeable {
    private static final Logger LOG = LoggerFactory.getLogger(HangWatch.class);
    private static final int PATIENCE_SECONDS = 3;

    private record Suspect(String plugin, StackTraceElement frame) {}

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
                Optional<Suspect> suspect = Optional.empty();
                while (!answered.await(PATIENCE_SECONDS, TimeUnit.SECONDS)) {
                    // Seen twice, so that a host that is merely overloaded gets no plugin blamed.
                    Optional<Suspect> earlier = suspect;
                    suspect = suspect();
                    if (!reported
                            && suspect.isPresent()
                            && suspect.map(Suspect::plugin).equals(earlier.map(Suspect::plugin))) {
                        report(suspect.get());
                        reported = true;
                    }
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

    /** The innermost plugin on the loop's stack. */
    private Optional<Suspect> suspect() {
        return Stream.of(calls.thread().getStackTrace())
                .flatMap(frame -> plugins.ownerOf(frame.getClassName()).map(id -> new Suspect(id, frame)).stream())
                .findFirst();
    }

    private void report(Suspect suspect) {
        String cause = Text.oneLine("the plugin " + suspect.plugin + " hangs at " + suspect.frame
                + ", and every disk waits; if it stays so, kill -9 the daemon and start it without that plugin");
        LOG.error("{}", cause);
        calls.setStall(cause);
    }
}
