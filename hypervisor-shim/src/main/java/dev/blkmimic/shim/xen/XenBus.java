package dev.blkmimic.shim.xen;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.backend.loop.Epoll;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.backend.time.RealClock;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.DutyCycle;
import java.io.IOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Watches XenStore for one daemon's devices, and steps their negotiations. It has a thread of its own, because every
 * call to XenStore blocks and a guest decides how many are made.
 */
final class XenBus implements DutyCycle {
    private static final Logger LOG = LoggerFactory.getLogger(XenBus.class);

    /** Changes are gathered for this long, which bounds the work that a guest can cause. */
    private static final long PAUSE_NANOS = 10_000_000;

    private static final long RETRY_NANOS = 1_000_000_000;
    private static final int CHANGES_PER_ROUND = 1024;
    private static final long STOP_PATIENCE_MILLIS = 5_000;

    private final EventLoop loop = new EventLoop(new RealClock());
    private final Thread thread = new Thread(this::run, "blkmimic-xenbus");
    private final Map<Vbd, Negotiation> negotiations = new HashMap<>();
    private final Set<String> changed = new HashSet<>();
    private final XenStore store;
    private final XenDisks disks;
    private final String owner;
    private long nextPassNanos;
    private boolean stopped;

    /** Takes over the store. It serves the devices whose {@code owner} node has this value. */
    XenBus(XenStore store, XenDisks disks, String owner) throws IOException {
        this.store = store;
        this.disks = disks;
        this.owner = owner;
        loop.epoll().add(store.changesFd(), Epoll.READABLE, events -> gatherChanges());
        loop.add(this);
        store.watch(Vbd.BACK_ENDS);
        thread.setDaemon(true);
    }

    void start() {
        thread.start();
    }

    /** Has every device looked at again. Any thread may call it. */
    void review() {
        loop.execute(() -> changed.add(Vbd.BACK_ENDS));
    }

    /** Ends the thread and leaves the nodes as they are, for a successor. Any thread may call it. */
    void stop() {
        if (thread.getState() == Thread.State.NEW) {
            release();
            return;
        }
        loop.execute(() -> stopped = true);
        try {
            thread.join(STOP_PATIENCE_MILLIS);
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    @Override
    public int poll(long nowNanos) {
        if (nowNanos < wakeNanos()) {
            return 0;
        }
        Set<String> paths = Set.copyOf(changed);
        changed.clear();
        boolean everything = paths.contains(Vbd.BACK_ENDS);
        boolean succeeded = !everything || attempt(Vbd.BACK_ENDS, this::discover);
        for (Vbd vbd : List.copyOf(negotiations.keySet())) {
            if (everything || paths.contains(vbd.frontEnd())) {
                succeeded &= attempt(vbd.frontEnd(), () -> step(vbd));
            }
        }
        nextPassNanos = loop.clock().nanos() + (succeeded ? PAUSE_NANOS : RETRY_NANOS);
        return 1;
    }

    @Override
    public long wakeNanos() {
        return changed.isEmpty() ? Clock.NEVER : nextPassNanos;
    }

    private void run() {
        try {
            loop.runUntil(() -> stopped);
        } finally {
            release();
        }
    }

    private void release() {
        loop.close();
        store.close();
    }

    private void gatherChanges() {
        Stream.generate(store::nextChange)
                .limit(CHANGES_PER_ROUND)
                .takeWhile(Optional::isPresent)
                .forEach(path -> changed.add(path.orElseThrow()));
    }

    private void discover() throws IOException {
        for (Vbd vbd : Vbd.all(store)) {
            if (!negotiations.containsKey(vbd) && store.text(vbd.back("owner")).equals(owner)) {
                // This also reports the removal of the whole domain.
                store.watch(vbd.frontEnd());
                Runnable stepAgain = () -> loop.execute(() -> changed.add(vbd.frontEnd()));
                negotiations.put(vbd, new Negotiation(vbd, store, disks, stepAgain));
            }
        }
    }

    private void step(Vbd vbd) throws IOException {
        if (!requireNonNull(negotiations.get(vbd)).step()) {
            negotiations.remove(vbd);
            store.unwatch(vbd.frontEnd());
        }
    }

    private boolean attempt(String path, XenStore.Transaction work) {
        try {
            work.run();
            return true;
        } catch (IOException e) {
            LOG.warn("{}; trying again", Text.oneLine(Text.reason(e)));
            changed.add(path);
            return false;
        }
    }
}
