package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.file.ImageWatch;
import dev.blkmimic.backend.linux.Cleanup;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.plugin.PluginHost;
import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.backend.socket.Listener;
import dev.blkmimic.backend.time.RealClock;
import dev.blkmimic.cli.config.Keys;
import dev.blkmimic.cli.config.Settings;
import dev.blkmimic.cli.control.ControlServer;
import dev.blkmimic.cli.status.MetricsServer;
import dev.blkmimic.lab.trace.TraceRecorder;
import dev.blkmimic.shim.FrontEnds;
import dev.blkmimic.shim.nbd.ClientRules;
import dev.blkmimic.shim.nbd.NbdServer;
import dev.blkmimic.shim.tls.Credentials;
import dev.blkmimic.shim.xen.XenRings;
import dev.blkmimic.shim.xen.XenServer;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running back end. The thread that starts it runs its event loop, and owns every device and front end. */
public final class Daemon implements Closeable {
    private static final Logger LOG = LoggerFactory.getLogger(Daemon.class);

    /** How long a stop waits for the storage, first to finish what it has, then to flush. */
    private static final long STORAGE_PATIENCE_NANOS = 40_000_000_000L;

    /** How long it then waits for clients to take their last replies. */
    static final long CLIENT_PATIENCE_NANOS = 2_000_000_000L;

    private final ArrayDeque<Closeable> opened = new ArrayDeque<>();
    private final List<Runnable> listeningStops = new ArrayList<>();
    private final List<Endpoint> nbdEndpoints = new ArrayList<>();
    private final EventLoop loop = new EventLoop(new RealClock());
    private final LoopCalls calls = new LoopCalls(loop);
    private final Inventory inventory = new Inventory(loop);
    private final FrontEnds frontEnds = inventory.frontEnds();
    private final Deployment deployment;
    private final PluginHost plugins;
    private final Greeting greeting;
    private final LiveChanges changes;
    private final StatusReport status;
    private final Commands commands;

    @SuppressWarnings("NullAway.Init") // Set by open.
    private volatile DeviceStarter starter;

    private boolean stopRequested;

    private Daemon(Deployment deployment, PluginHost plugins) throws IOException {
        this.deployment = deployment;
        this.plugins = plugins;
        opened.push(loop::close);
        greeting = new Greeting(inventory, nbdEndpoints, deployment.settings().has(Keys.TLS));
        changes = new LiveChanges(deployment, inventory, calls, plugins, greeting, () -> starter);
        status = new StatusReport(
                inventory, plugins, loop.clock(), () -> starter == null ? List.of() : starter.notices());
        commands = new Commands(inventory, status);
    }

    /** Opens everything, from a plan that has been checked. */
    public static Daemon start(Deployment deployment, Consent consent, PluginHost plugins) throws IOException {
        Daemon daemon = new Daemon(deployment, plugins);
        try {
            daemon.open(consent);
        } catch (IOException | RuntimeException e) {
            daemon.close();
            throw e;
        }
        return daemon;
    }

    /** What NBD clients are checked against, or null without TLS. */
    public static @Nullable Credentials credentials(Settings settings) throws IOException {
        return settings.has(Keys.TLS) ? Credentials.read(settings.get(Keys.TLS)) : null;
    }

    /** What is served and how to attach it. The last line is a QEMU command. */
    public List<String> greeting() {
        return greeting.lines();
    }

    /** Serves until a stop is requested, then finishes every request that was taken, and flushes. */
    public void run() throws IOException {
        ServiceManager.notifyReady();
        loop.runUntil(() -> stopRequested);
        LOG.info("stopping: finishing requests and flushing");
        changes.close();
        calls.await(() -> !changes.isBusy(), STORAGE_PATIENCE_NANOS);
        listeningStops.forEach(Runnable::run);
        frontEnds.stop();
        inventory.devices().forEach(device -> device.dispatcher().drain());
        boolean drained = settle();
        List<OwnFlush> flushes = inventory.disks().stream()
                .map(entry -> new OwnFlush(entry.disk()))
                .toList();
        if (drained) {
            flushes.forEach(OwnFlush::advance); // The engines are idle, so a ring has room for one of each disk.
        }
        if (!drained || !settle()) {
            throw new IOException("the storage did not answer in time; writes since the last flush may not be durable");
        }
        calls.await(() -> frontEnds.connections() == 0, CLIENT_PATIENCE_NANOS);
        for (OwnFlush flush : flushes) {
            flush.check();
        }
    }

    /** Records every guest's requests in a new file, until the daemon is closed. */
    public void record(Path file) throws IOException {
        TraceRecorder recorder = TraceRecorder.create(file);
        opened.addLast(recorder);
        inventory.observe(recorder);
    }

    /** Makes {@link #run} return. Any thread may call it. */
    public void requestStop() {
        loop.execute(() -> stopRequested = true);
    }

    @Override
    public void close() throws IOException {
        if (!opened.isEmpty()) {
            Closeable last = opened.pop();
            try {
                last.close();
            } finally {
                close();
            }
        }
    }

    private void open(Consent consent) throws IOException {
        Settings settings = deployment.settings();
        StateFolder state = deployment.state();
        ClientRules rules = new ClientRules(
                settings.get(Keys.MAX_CONNECTIONS),
                settings.get(Keys.HANDSHAKE_TIME),
                settings.get(Keys.MAX_BUFFERED),
                credentials(settings));
        if (settings.get(Keys.XEN)) {
            XenServer.requireXen();
        }
        opened.push(state.claim());
        opened.push(Cleanup::await);
        opened.push(inventory);
        opened.push(new HangWatch(calls, plugins));
        NbdServer nbd = new NbdServer(loop, inventory.exports(), rules);
        loop.add(nbd);
        inventory.serveNbd(nbd);
        listeningStops.add(nbd::close);
        opened.push(nbd::close);
        List<Listener> listeners = new ArrayList<>();
        try {
            for (Endpoint endpoint : settings.has(Keys.NBD)
                    ? settings.all(Keys.NBD)
                    : List.<Endpoint>of(new Endpoint.Unix(state.nbdSocket()))) {
                listeners.add(Listener.open(endpoint));
            }
            opened.push(ControlServer.start(state.controlSocket(), this::command));
            for (Endpoint.Tcp endpoint : settings.all(Keys.METRICS)) {
                opened.push(MetricsServer.start(endpoint, () -> calls.call(() -> status.take(true))));
            }
            starter = new DeviceStarter(
                    deployment,
                    listeners.stream().map(Listener::endpoint).toList(),
                    inventory,
                    calls,
                    plugins.extensions());
            starter.startAll(deployment.plan().devices(), consent);
        } finally {
            // Recovery runs the loop, and a client that came back early would be told that its disk does not exist.
            for (Listener listener : listeners) {
                nbd.accept(listener);
                nbdEndpoints.add(listener.endpoint());
            }
        }
        if (settings.get(Keys.XEN)) {
            serveXen(state);
        }
        changes.open();
        ScheduledExecutorService checker = Executors.newSingleThreadScheduledExecutor();
        opened.push(checker::shutdownNow);
        var unused = checker.scheduleWithFixedDelay(this::checkImages, 1, 1, TimeUnit.SECONDS);
    }

    /** Serves every disk to the Xen domains that it is attached to. */
    private void serveXen(StateFolder state) throws IOException {
        XenServer xen = XenServer.open(state.path());
        opened.addLast(xen);
        opened.push(xen::stop);
        listeningStops.add(xen::stop);
        XenRings rings = xen.ringsOn(loop);
        frontEnds.add(rings);
        inventory.disks().forEach(entry -> rings.add(entry.disk()));
        xen.start();
        LOG.info("serving Xen: plug a disk in with 'blkmimic xen attach DOMAIN xvda'");
    }

    /** Looks at every image, on a thread that may block. */
    private void checkImages() {
        try {
            for (ServedDevice device : calls.call(() -> List.copyOf(inventory.devices()))) {
                device.watches().forEach(ImageWatch::check);
                if (device.watches().stream().anyMatch(ImageWatch::isTruncated)
                        && device.layout().isEmpty()
                        && !calls.call(() -> device.dispatcher().flushes().faulted())) {
                    calls.run(device::flushSoon);
                }
            }
        } catch (IOException e) {
            LOG.debug("the images were not checked", e);
        }
    }

    private Map<String, Object> command(String command, Map<String, String> arguments) throws IOException {
        if (DiskJobs.has(command)) {
            return DiskJobs.run(command, arguments, inventory, calls);
        }
        return changes.has(command)
                ? changes.run(command, arguments)
                : calls.call(() -> commands.run(command, arguments));
    }

    private boolean settle() throws IOException {
        return calls.await(() -> inventory.devices().stream().allMatch(ServedDevice::isIdle), STORAGE_PATIENCE_NANOS);
    }
}
