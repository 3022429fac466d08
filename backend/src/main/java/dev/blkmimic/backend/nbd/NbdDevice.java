package dev.blkmimic.backend.nbd;

import dev.blkmimic.backend.device.AdaptedDevice;
import dev.blkmimic.backend.device.Limits;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * An export of an NBD server, over whichever connection is up. It belongs to its event loop's thread.
 *
 * <p>When a connection is lost, unanswered and new commands wait for the next one. The server may have restarted and
 * dropped its cache, so if it had acknowledged writes since the last flush, the next flush fails, and so do FUA writes
 * until then.
 */
public final class NbdDevice implements Device {
    private static final Logger LOG = LoggerFactory.getLogger(NbdDevice.class);

    /** What every server prefers unless it knows better. */
    private static final int USUAL_PREFERRED_BYTES = 4096;

    private static final long RETRY_MILLIS = 250;

    /** NBD cannot cancel a write. This is how long a server gets to finish those of a lost connection. */
    private static final long SETTLE_MILLIS = 2000;

    /**
     * What to do about a lost connection.
     *
     * @param patienceNanos how long commands wait for the next one, from the first attempt to connect; after that they fail until it is there
     * @param writesLost run on the loop's thread when the next flush is going to fail
     */
    public record Outage(long patienceNanos, Runnable writesLost) {
        public static final Outage FAIL = new Outage(0, () -> {});
    }

    private final NbdUri uri;
    private final EventLoop loop;
    private final Outage outage;
    private final RemoteExport export;
    private final DeviceInfo info;
    private final NbdConnection.Owner owner = new Events();
    private final ArrayDeque<Command> held = new ArrayDeque<>();

    /** A new connection on its way to the loop, which may stop before it takes it. */
    private final AtomicReference<@Nullable NbdConnection> arriving = new AtomicReference<>();

    private @Nullable NbdConnection connection;
    private long giveUpNanos = Clock.NEVER;

    /** How many modifications without FUA the server has acknowledged, and how many of those a flush has covered. */
    private long modified;

    private long flushed;
    private boolean writesLost;
    private volatile String cause = "";
    private volatile boolean closed;

    private NbdDevice(NbdUri uri, boolean readOnly, EventLoop loop, Outage outage) throws IOException {
        this.uri = uri;
        this.loop = loop;
        this.outage = outage;
        NbdConnection first = new NbdConnection(uri, loop.epoll(), owner);
        export = first.export();
        info = new DeviceInfo(
                export.sizeBytes(),
                export.minBlockBytes(),
                export.preferredBytes() > USUAL_PREFERRED_BYTES ? export.preferredBytes() : 0,
                RemoteRequest.SLOTS,
                readOnly || export.has(Nbd.FLAG_READ_ONLY),
                export.has(Nbd.FLAG_SEND_FUA));
        connection = first;
        first.watch();
    }

    /** Connects and negotiates, which blocks. A failure's message is one line for the user. */
    public static Device open(NbdUri uri, boolean readOnly, EventLoop loop, Outage outage) throws IOException {
        NbdDevice bare = new NbdDevice(uri, readOnly, loop, outage);
        return new AdaptedDevice(
                bare, new Limits(1, bare.export.maxPayloadBytes(), Integer.MAX_VALUE, false), loop.buffers());
    }

    @Override
    public DeviceInfo info() {
        return info;
    }

    @Override
    public String identity() {
        return uri + "#" + export.sizeBytes();
    }

    @Override
    public Optional<String> trouble() {
        return connection != null
                ? Optional.empty()
                : Optional.of("the NBD server is lost (" + cause + "); requests " + (hasGivenUp() ? "fail" : "wait")
                        + " until it is back");
    }

    @Override
    public void submit(Command command) {
        boolean flush = command.op() == Op.FLUSH;
        if (writesLost && (flush || command.fua())) {
            writesLost = !flush;
            command.complete(Result.IO_ERROR);
        } else if (connection != null && !connection.isLeaving()) {
            connection.submit(command, modified);
        } else if (flush && modified == flushed) {
            command.complete(Result.OK);
        } else if (hasGivenUp()) {
            command.complete(Result.IO_ERROR);
        } else {
            held.addLast(command);
        }
    }

    @Override
    public int poll(long nowNanos) {
        if (connection != null) {
            return connection.poll(nowNanos);
        }
        return nowNanos >= giveUpNanos ? resubmit() : 0;
    }

    @Override
    public long wakeNanos() {
        if (connection != null) {
            return connection.wakeNanos();
        }
        return held.isEmpty() ? Clock.NEVER : giveUpNanos;
    }

    @Override
    public void close() {
        closed = true;
        closeArriving();
        if (connection != null) {
            connection.close();
        }
    }

    private boolean hasGivenUp() {
        return loop.clock().nanos() >= giveUpNanos;
    }

    private int resubmit() {
        int count = held.size();
        for (int i = 0; i < count; i++) {
            submit(held.removeFirst());
        }
        return count;
    }

    /** Runs on a thread of its own, because connecting blocks. */
    private void reconnect(long firstPauseMillis) {
        try {
            for (long pause = firstPauseMillis; !closed; pause = RETRY_MILLIS) {
                Thread.sleep(pause);
                try {
                    NbdConnection fresh = new NbdConnection(uri, loop.epoll(), owner);
                    if (fresh.export().canStandInFor(export)) {
                        handOver(fresh);
                        return;
                    }
                    fresh.close();
                    cause =
                            "it now has an export of another size or with other features; restore that, or restart blkmimic";
                } catch (IOException e) {
                    cause = String.valueOf(e.getMessage());
                }
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        }
    }

    private void handOver(NbdConnection fresh) {
        arriving.set(fresh);
        if (closed) {
            closeArriving();
        } else {
            loop.execute(this::resume);
        }
    }

    private void closeArriving() {
        NbdConnection fresh = arriving.getAndSet(null);
        if (fresh != null) {
            fresh.close();
        }
    }

    private void resume() {
        NbdConnection fresh = arriving.getAndSet(null);
        if (fresh == null) {
            return;
        }
        try {
            fresh.watch();
        } catch (IOException e) {
            fresh.close();
            owner.lost(String.valueOf(e.getMessage()), List.of());
            return;
        }
        LOG.info("reconnected to the NBD server at {}", uri);
        connection = fresh;
        // Otherwise the time runs on until something is answered, so that a command that kills the server fails in the
        // end.
        giveUpNanos = held.isEmpty() ? Clock.NEVER : giveUpNanos;
        resubmit();
    }

    private final class Events implements NbdConnection.Owner {
        @Override
        public void answered(Command command, Result result, long mark) {
            giveUpNanos = Clock.NEVER;
            if (result == Result.OK && command.op() == Op.FLUSH) {
                flushed = Math.max(flushed, mark);
            } else if (result == Result.OK
                    && command.op().modifies()
                    && !command.fua()
                    && export.has(Nbd.FLAG_SEND_FLUSH)) {
                modified++;
            }
            command.complete(result);
        }

        @Override
        public void lost(String reason, List<Command> unanswered) {
            boolean dirty = modified > flushed;
            LOG.error(
                    "lost the NBD server at {}: {}; reconnecting{}",
                    uri,
                    Text.oneLine(reason),
                    dirty ? ", but writes that it had not flushed may be gone" : "");
            cause = reason;
            connection = null;
            writesLost |= dirty;
            flushed = modified;
            held.addAll(unanswered);
            long pauseMillis =
                    unanswered.stream().anyMatch(command -> command.op().modifies()) ? SETTLE_MILLIS : RETRY_MILLIS;
            // The pause is ours, so it does not count against the server.
            long waitNanos = outage.patienceNanos() == 0 ? 0 : pauseMillis * 1_000_000 + outage.patienceNanos();
            giveUpNanos = Math.min(giveUpNanos, loop.clock().nanos() + waitNanos);
            Thread thread = new Thread(() -> reconnect(pauseMillis), "blkmimic-reconnect");
            thread.setDaemon(true);
            thread.start();
            resubmit();
            if (dirty) {
                outage.writesLost().run();
            }
        }
    }
}
