package dev.blkmimic.cli.daemon;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.GuestRequest;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.backend.socket.Listener;
import dev.blkmimic.backend.time.RealClock;
import dev.blkmimic.cli.control.ControlServer;
import dev.blkmimic.lab.trace.TraceRecorder;
import dev.blkmimic.shim.FrontEnds;
import dev.blkmimic.shim.nbd.Exports;
import dev.blkmimic.shim.nbd.NbdServer;
import dev.blkmimic.shim.vhost.VhostServer;
import dev.blkmimic.shim.xen.XenServer;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Result;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running back end. The thread that starts it runs its event loop, and owns every device and front end. */
public final class Daemon implements Closeable {
    private static final Logger LOG = LoggerFactory.getLogger(Daemon.class);

    /** How long a stop waits for the storage, first to finish what it has, then to flush. */
    private static final long STORAGE_PATIENCE_NANOS = 40_000_000_000L;

    /** How long it then waits for clients to take their last replies. */
    private static final long CLIENT_PATIENCE_NANOS = 2_000_000_000L;

    private final ArrayDeque<Closeable> opened = new ArrayDeque<>();
    private final List<ServedDevice> devices = new ArrayList<>();
    private final List<Endpoint> nbdEndpoints = new ArrayList<>();
    private final Exports exports = new Exports();
    private final EventLoop loop = new EventLoop(new RealClock());
    private final FrontEnds frontEnds = new FrontEnds();
    private final Map<Disk, Path> vhostSockets = new HashMap<>();
    private boolean stopRequested;

    private Daemon() throws IOException {
        opened.push(loop::close);
    }

    /** Opens everything. Whatever can be checked without touching a device is checked first. */
    public static Daemon start(DaemonPlan plan, StateFolder state, Extensions extensions) throws IOException {
        plan.devices().forEach(device -> device.check(extensions));
        Daemon daemon = new Daemon();
        try {
            daemon.open(plan, state, extensions);
        } catch (IOException | RuntimeException e) {
            daemon.close();
            throw e;
        }
        return daemon;
    }

    /** What is served and how to attach it. The last line is a QEMU command. */
    public List<String> greeting() {
        return Greeting.of(devices, nbdEndpoints, vhostSockets);
    }

    /** Serves until a stop is requested, then finishes every request that was taken, and flushes. */
    public void run() throws IOException {
        loop.runUntil(() -> stopRequested);
        LOG.info("stopping: finishing requests and flushing");
        frontEnds.stop();
        devices.forEach(device -> device.dispatcher().drain());
        boolean drained = settle();
        List<FinalFlush> flushes = drained
                ? devices.stream()
                        .flatMap(device -> device.dispatcher().disks().stream())
                        .map(FinalFlush::start)
                        .toList()
                : List.of();
        if (!drained || !settle()) {
            throw new IOException("the storage did not answer in time; writes since the last flush may not be durable");
        }
        loop.runUntil(() -> frontEnds.connections() == 0, loop.clock().nanos() + CLIENT_PATIENCE_NANOS);
        for (FinalFlush flush : flushes) {
            flush.check();
        }
    }

    /** Records every guest's requests in a new file, until the daemon is closed. */
    public void record(Path file) throws IOException {
        TraceRecorder recorder = TraceRecorder.create(file);
        opened.addLast(recorder);
        devices.forEach(device -> device.dispatcher().observe(recorder));
    }

    /** Serves every disk to the Xen domains that it is attached to. */
    public void serveXen(StateFolder state) throws IOException {
        XenServer xen = XenServer.open(loop, state.path());
        frontEnds.add(xen);
        devices.forEach(device -> device.dispatcher().disks().forEach(xen::add));
        xen.start();
        LOG.info("serving Xen: plug a disk in with 'blkmimic xen attach DOMAIN xvda'");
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

    private void open(DaemonPlan plan, StateFolder state, Extensions extensions) throws IOException {
        opened.push(state.claim());
        opened.push(frontEnds::close);
        NbdServer nbd = new NbdServer(loop, exports);
        frontEnds.add(nbd);
        List<Listener> listeners = new ArrayList<>();
        try {
            for (Endpoint endpoint : plan.nbd()) {
                listeners.add(Listener.open(endpoint));
            }
            opened.push(ControlServer.start(state.controlSocket(), loop, new Commands(devices)::run));
            openDevices(plan, state, extensions);
        } finally {
            // Recovery runs the loop, and a client that came back early would be told that its disk does not exist.
            for (Listener listener : listeners) {
                nbd.accept(listener);
                nbdEndpoints.add(listener.endpoint());
            }
        }
    }

    private void openDevices(DaemonPlan plan, StateFolder state, Extensions extensions) throws IOException {
        loop.add(frontEnds.input());
        for (DaemonPlan.DevicePlan devicePlan : plan.devices()) {
            ServedDevice device = ServedDevice.open(devicePlan, state, extensions, loop);
            opened.push(device);
            devices.add(device);
            device.dispatcher().disks().forEach(exports::add);
            loop.add(device.dispatcher());
            if (devicePlan.vhostUser() != null) {
                Disk disk = device.dispatcher().disks().get(0);
                frontEnds.add(new VhostServer(loop, disk, Listener.open(new Endpoint.Unix(devicePlan.vhostUser()))));
                vhostSockets.put(disk, devicePlan.vhostUser());
            }
        }
        loop.add(frontEnds.output());
    }

    private boolean settle() {
        return loop.runUntil(
                () -> devices.stream().allMatch(device -> device.dispatcher().isIdle()),
                loop.clock().nanos() + STORAGE_PATIENCE_NANOS);
    }

    private static final class FinalFlush extends GuestRequest {
        private final String diskName;
        private Result outcome = Result.IO_ERROR;

        private FinalFlush(String diskName) {
            this.diskName = diskName;
        }

        /** The engine is idle, so its ring has room for one request of each disk. */
        static FinalFlush start(Disk disk) {
            FinalFlush flush = new FinalFlush(disk.name());
            flush.prepare(Op.FLUSH, 0, 0);
            disk.offer(flush);
            return flush;
        }

        @Override
        public void complete(Result result) {
            outcome = result;
        }

        void check() throws IOException {
            if (outcome != Result.OK) {
                throw new IOException(
                        "the last flush of " + diskName + " failed; writes since the last good one may be lost");
            }
        }
    }
}
