package dev.blkmimic.cli.guest;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.engine.EngineObserver;
import dev.blkmimic.backend.engine.GuestRequest;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.guest.bench.BenchGuest;
import dev.blkmimic.lab.bench.EngineSetup;
import dev.blkmimic.lab.bench.Measurement;
import dev.blkmimic.lab.bench.RunMeter;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.option.Units;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongConsumer;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;

/** One engine setup under real guests, from their boot to their last sync. It belongs to the target's thread. */
final class GuestRun implements EngineObserver, Closeable {
    private static final long LOOK_NANOS = 20_000_000;

    @FunctionalInterface
    private interface Milestone {
        boolean isReachedBy(BenchGuest guest) throws IOException;
    }

    private final List<BenchGuest> guests = new ArrayList<>();
    private final EventLoop loop;
    private final Dispatcher engine;
    private final long patienceNanos;
    private final LongConsumer progress;

    /** When each guest last had an answer. */
    private final long[] activeNanos;

    private @Nullable RunMeter meter;
    private boolean storageFull;

    GuestRun(EventLoop loop, Dispatcher engine, long patienceNanos, LongConsumer progress) {
        this.loop = loop;
        this.engine = engine;
        this.patienceNanos = patienceNanos;
        this.progress = progress;
        activeNanos = new long[engine.disks().size()];
        engine.observe(this);
    }

    /** Takes over the guest of the engine's next disk. */
    void add(BenchGuest guest) {
        guests.add(guest);
    }

    /** Starts all guests at the same moment, and measures until the last is done. */
    Measurement measure(EngineSetup setup, List<BenchGuest.Plan> plans, String variant, boolean simulated)
            throws IOException {
        await(BenchGuest::isReady);
        long startNanos = loop.clock().nanos();
        RunMeter running = new RunMeter(engine, startNanos);
        running.start(startNanos);
        meter = running;
        for (BenchGuest guest : guests) {
            guest.start();
        }
        long[] endNanos = await(guest -> guest.outcome().isPresent());
        running.stop();

        double bytesPerSecond = 0;
        double transactionsPerSecond = 0;
        double busiest = 0;
        for (int i = 0; i < guests.size(); i++) {
            BenchGuest.Outcome outcome = guests.get(i).outcome().orElseThrow();
            double seconds = (endNanos[i] - startNanos) / 1e9;
            bytesPerSecond += (double) outcome.bytes() / seconds;
            transactionsPerSecond += (double) plans.get(i).job().transactions() / seconds;
            busiest = Math.max(busiest, outcome.busyShare());
        }
        Map<String, Object> figures = new LinkedHashMap<>();
        figures.put(GuestBench.MB_PER_S, bytesPerSecond / 1e6);
        if (transactionsPerSecond > 0) {
            figures.put(GuestBench.TRANSACTIONS_PER_S, transactionsPerSecond);
        }
        figures.put(GuestBench.CPU_PERCENT, 100 * busiest);
        return running.result(setup, variant, simulated, figures);
    }

    @Override
    public void replied(Disk disk, GuestRequest request, Result result, long arrivalNanos, long nowNanos) {
        activeNanos[disk.number()] = nowNanos;
        storageFull |= result == Result.NO_SPACE;
        if (meter != null) {
            meter.answered(disk, request, result, arrivalNanos, nowNanos);
        }
    }

    /** Ends the guests, and waits until the device has let go of their memory. */
    @Override
    public void close() {
        guests.forEach(BenchGuest::close);
        engine.drain();
        loop.runUntil(engine::isIdle, loop.clock().nanos() + patienceNanos);
    }

    /** Serves the guests until each has got there, and returns when each did. */
    private long[] await(Milestone milestone) throws IOException {
        long[] reachedNanos = new long[guests.size()];
        Arrays.fill(reachedNanos, Clock.NEVER);
        Arrays.fill(activeNanos, loop.clock().nanos());
        while (LongStream.of(reachedNanos).anyMatch(nanos -> nanos == Clock.NEVER)) {
            loop.runUntil(() -> false, loop.clock().nanos() + LOOK_NANOS);
            progress.accept(meter == null ? 0 : meter.requests());
            if (storageFull) {
                throw new IOException(
                        "the device is full; make the workload smaller or, on a simulated device, raise its memory option");
            }
            long nowNanos = loop.clock().nanos();
            for (int i = 0; i < guests.size(); i++) {
                if (reachedNanos[i] != Clock.NEVER) {
                    continue;
                }
                if (milestone.isReachedBy(guests.get(i))) {
                    reachedNanos[i] = nowNanos;
                } else if (nowNanos - activeNanos[i] > patienceNanos) {
                    throw guests.get(i)
                            .failure("hangs: it has done no I/O for " + Units.formatDuration(patienceNanos)
                                    + " (--guest-timeout sets that)");
                }
            }
        }
        return reachedNanos;
    }
}
