package dev.blkmimic.backend.engine;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Result;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;

/** The time of one read through the engine, to a device that takes none. The differences are the ring's cost. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
public class RingBenchmark {
    private static final int REQUESTS = 64;

    /** How a request reaches the engine. */
    public enum Route {
        NO_RING,
        RING_ON_ONE_THREAD,
        RING_ACROSS_THREADS
    }

    @Param
    public Route route = Route.NO_RING;

    @Param({"1", "32"})
    public int depth;

    private final Dispatcher engine = InstantDevice.engine();
    private final Disk disk = engine.addDisk("disk", false);
    private final Producer producer = new Producer(() -> {});
    private final Read[] reads = new Read[REQUESTS];
    private final Thread deviceThread = new Thread(this::spin);
    private volatile boolean stopped;
    private int inFlight;

    @Setup
    public void start() {
        for (int i = 0; i < REQUESTS; i++) {
            reads[i] = new Read();
            reads[i].prepare(Op.READ, i * 8192L, 4096);
        }
        if (route == Route.RING_ACROSS_THREADS) {
            deviceThread.start();
        }
    }

    @TearDown
    public void stop() throws InterruptedException {
        stopped = true;
        deviceThread.join();
    }

    @Benchmark
    @OperationsPerInvocation(REQUESTS)
    public void read() {
        for (int next = 0; next < REQUESTS || inFlight > 0; ) {
            for (; next < REQUESTS && inFlight < depth; next++, inFlight++) {
                if (!(route == Route.NO_RING ? disk.offer(reads[next]) : producer.offer(disk, reads[next]))) {
                    throw new IllegalStateException("the disk has no room");
                }
            }
            if (route != Route.RING_ACROSS_THREADS) {
                engine.poll(0);
            }
            producer.poll();
        }
    }

    private void spin() {
        while (!stopped) {
            if (engine.poll(0) == 0) {
                Thread.onSpinWait();
            }
        }
    }

    private final class Read extends GuestRequest {
        @Override
        public void complete(Result result) {
            inFlight--;
        }
    }
}
