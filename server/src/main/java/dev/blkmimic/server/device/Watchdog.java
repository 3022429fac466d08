package dev.blkmimic.server.device;

import dev.blkmimic.backend.file.ImageWatch;
import dev.blkmimic.backend.linux.Shortages;
import dev.blkmimic.backend.plugin.PluginHost;
import dev.blkmimic.backend.policy.AbandonedPolicy;
import dev.blkmimic.backend.text.Text;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Looks at every device twice a second, from a thread of its own and without waking the device's. It replaces a thread
 * that a policy keeps, names one that is stuck elsewhere, and has the images checked.
 *
 * <p>It counts its own looks rather than the time, so that a pause of the whole process gets no plugin blamed.
 */
public final class Watchdog implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Watchdog.class);
    private static final long LOOK_MILLIS = 500;

    /** Three seconds: far beyond any policy's real work, and well within the 30 s after which Linux resets a disk. */
    private static final int LOOKS_TO_ABANDON = 6;

    private static final int LOOKS_TO_STALL = 10;
    private static final int LOOKS_PER_IMAGE_CHECK = 2;

    private final PluginHost plugins;
    private final List<Watched> devices = new CopyOnWriteArrayList<>();
    private final ScheduledExecutorService timer =
            Executors.newSingleThreadScheduledExecutor(Threads.named("blkmimic-watchdog"));

    /** For what may block: a file server that is gone keeps one of these for each of its devices. */
    private final ExecutorService checkers = Executors.newCachedThreadPool(Threads.named("blkmimic-check"));

    private long looks;

    public Watchdog(PluginHost plugins) {
        this.plugins = plugins;
        var unused = timer.scheduleWithFixedDelay(this::look, LOOK_MILLIS, LOOK_MILLIS, TimeUnit.MILLISECONDS);
    }

    /** Watches a device until its thread has ended. */
    void watch(String source, DeviceThread thread, DeviceEngine engine, AbandonedPolicies abandoned) {
        Watched device = new Watched(source, thread, engine, abandoned);
        devices.add(device);
        var unused = thread.ended().whenComplete((closed, failure) -> devices.remove(device));
    }

    @Override
    public void close() {
        timer.shutdownNow();
        checkers.shutdown();
    }

    private void look() {
        try {
            devices.forEach(Watched::look);
            if (++looks % LOOKS_PER_IMAGE_CHECK == 0) {
                checkers.execute(() -> devices.forEach(Watched::checkImages));
            }
        } catch (RuntimeException | OutOfMemoryError e) {
            // Anything that escaped would end all later looks.
            LOG.error("cannot watch the devices: {}", Shortages.describe(e));
        }
    }

    /** Counts for how many looks in a row a number other than zero has stayed the same. */
    private static final class Standstill {
        private long last;
        private int looks;

        int see(long number) {
            looks = number != 0 && number == last ? looks + 1 : 0;
            last = number;
            return looks;
        }
    }

    private final class Watched {
        private final String source;
        private final DeviceThread thread;
        private final DeviceEngine engine;
        private final AbandonedPolicies abandoned;
        private final Standstill policyCall = new Standstill();
        private final Standstill round = new Standstill();
        private final AtomicBoolean checking = new AtomicBoolean();

        Watched(String source, DeviceThread thread, DeviceEngine engine, AbandonedPolicies abandoned) {
            this.source = source;
            this.thread = thread;
            this.engine = engine;
            this.abandoned = abandoned;
        }

        void look() {
            long call = engine.dispatcher.policyCall();
            if (policyCall.see(call) >= LOOKS_TO_ABANDON) {
                String place = whereItIs();
                engine.dispatcher.abandon(call).ifPresent(policy -> takeOver(policy, place));
            }
            boolean stuck = round.see(thread.loop().round()) >= LOOKS_TO_STALL;
            if (stuck && thread.stall().isEmpty()) {
                String cause = Text.oneLine(source + " is stuck " + whereItIs() + ", and its disks wait");
                LOG.error("{}", cause);
                thread.setStall(cause);
            } else if (!stuck && thread.stall().isPresent()) {
                LOG.warn("{} is served again", Text.oneLine(source));
                thread.setStall(null);
            }
        }

        void checkImages() {
            if (!checking.compareAndSet(false, true)) {
                return;
            }
            try {
                for (ImageWatch watch : engine.storage.watches()) {
                    watch.check();
                    if (engine.storage.layout().isPresent()) {
                        continue; // A layout deals with a failing member itself.
                    }
                    if (engine.buffersWrites) {
                        engine.storage
                                .safety()
                                .ifPresent(safety -> watch.modifiedMillis().ifPresent(safety::noteModified));
                    }
                    if (watch.isTruncated() && thread.stall().isEmpty()) {
                        thread.loop().execute(engine::flushSoon);
                    }
                }
            } finally {
                checking.set(false);
            }
        }

        private void takeOver(AbandonedPolicy policy, String place) {
            thread.takeOver();
            checkers.execute(() -> {
                abandoned.add(policy.role(), policy.spec().name());
                LOG.error(
                        "{}",
                        Text.oneLine(
                                source + ": " + abandoned.fault(policy.role()).orElse("") + "; it was " + place));
            });
        }

        /** The innermost frame of a plugin on the thread's stack, or else the innermost of all. */
        private String whereItIs() {
            StackTraceElement[] stack = thread.stack();
            return Stream.of(stack)
                    .flatMap(frame ->
                            plugins
                                    .ownerOf(frame.getClassName())
                                    .map(id -> "in the plugin " + id + ", at " + frame)
                                    .stream())
                    .findFirst()
                    .orElse(stack.length == 0 ? "in its thread" : "at " + stack[0]);
        }
    }
}
