package dev.blkmimic.lab.bench;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.engine.EngineObserver;
import dev.blkmimic.backend.policy.Policies;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Result;
import java.util.Arrays;
import java.util.Map;
import org.HdrHistogram.Histogram;

/** Measures one engine between a start and a stop. It belongs to the engine's thread. */
public final class RunMeter implements EngineObserver {
    private static final long MAX_LATENCY_NANOS = 1L << 55;

    private final Dispatcher engine;
    private final Histogram latencyNanos = new Histogram(MAX_LATENCY_NANOS, 3);
    private final SizeCounts guestSizes = new SizeCounts();
    private final SizeCounts deviceSizes = new SizeCounts();
    private final ThroughputCurve curve = new ThroughputCurve();
    private final long[] guestRequests;
    private final long originNanos;
    private boolean running;
    private long startNanos;
    private long lastNanos;
    private long busyBeforeNanos;
    private long busyNanos;
    private long bytes;
    private long transactions;
    private long errors;

    /** Watches an engine that has all its disks. */
    public RunMeter(Dispatcher engine, long nowNanos) {
        this.engine = engine;
        guestRequests = new long[engine.disks().size()];
        originNanos = nowNanos;
        engine.observe(this);
    }

    public void start(long nowNanos) {
        running = true;
        startNanos = nowNanos;
        lastNanos = nowNanos;
        busyBeforeNanos = engine.counters().busyNanos();
    }

    public void stop() {
        running = false;
    }

    boolean isRunning() {
        return running;
    }

    long nanos() {
        return lastNanos - startNanos;
    }

    public long requests() {
        return latencyNanos.getTotalCount();
    }

    /** Counts a guest's request that was due at {@code dueNanos}. */
    public void answered(Disk disk, Command request, Result result, long dueNanos, long nowNanos) {
        curve.add(nowNanos - originNanos);
        if (!running) {
            return;
        }
        lastNanos = nowNanos;
        busyNanos = engine.counters().busyNanos() - busyBeforeNanos;
        if (result != Result.OK) {
            errors++;
            return;
        }
        latencyNanos.recordValue(Math.min(MAX_LATENCY_NANOS, Math.max(0, nowNanos - dueNanos)));
        guestRequests[disk.number()]++;
        if (request.op().movesData()) {
            bytes += request.length();
            guestSizes.add(request.length());
        }
    }

    public void transactionEnded() {
        transactions += running ? 1 : 0;
    }

    @Override
    public void transferred(Request request) {
        if (running && request.op().movesData()) {
            deviceSizes.add(request.length());
        }
    }

    public Measurement result(EngineSetup setup, String variant, boolean simulated, Map<String, Object> extra) {
        Policies policies = engine.policies();
        return new Measurement(
                setup,
                variant,
                simulated,
                requests(),
                bytes,
                transactions,
                lastNanos - startNanos,
                busyNanos,
                errors,
                latencyNanos,
                guestSizes,
                deviceSizes,
                curve.points(),
                Arrays.stream(guestRequests).boxed().toList(),
                policies.stripe(),
                policies.scheduler(),
                policies.shaper(),
                policies.model(),
                extra);
    }
}
