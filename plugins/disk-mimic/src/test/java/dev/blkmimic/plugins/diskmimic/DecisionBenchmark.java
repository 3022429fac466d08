package dev.blkmimic.plugins.diskmimic;

import dev.blkmimic.backend.policy.Timing;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.schedule.RequestQueue;
import dev.blkmimic.spi.schedule.Scheduler;
import dev.blkmimic.spi.schedule.SchedulerContext;
import dev.blkmimic.spi.schedule.SchedulerProvider;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;

/** One decision of a trained scheduler among 256 waiting requests. Run it with {@code bin/benchmarks/decision}. */
@State(Scope.Thread)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
public class DecisionBenchmark {
    @Param({"smtf", "satf"})
    public String name;

    private Scheduler scheduler;
    private RequestQueue queue;
    private long lastNanos;
    private int calls;

    /** Stops a simulation with the queue full, and keeps what the scheduler last saw. */
    @Setup
    public void train() {
        SchedulerProvider spy = new SchedulerProvider() {
            @Override
            public String name() {
                return "spy";
            }

            @Override
            public String description() {
                return "keeps the queue";
            }

            @Override
            public Scheduler create(SchedulerContext context) {
                scheduler = context.scheduler(name);
                return new Scheduler() {
                    @Override
                    public Request next(RequestQueue waiting, long nowNanos) {
                        queue = waiting;
                        return scheduler.next(waiting, nowNanos);
                    }

                    @Override
                    public void dispatched(Request request) {
                        scheduler.dispatched(request);
                    }

                    @Override
                    public void completed(Request request) {
                        lastNanos = request.completionNanos();
                        scheduler.completed(request);
                    }
                };
            }
        };
        new RandomLoad("base", "spy", 1 << 30, new MemoryStore(), 257, RandomLoad.EXTENSIONS.with(spy)).run(300_000);
        scheduler.completed(aloneAt(lastNanos));
        if (queue.size() < 250) {
            throw new IllegalStateException("only " + queue.size() + " requests wait");
        }
    }

    @Benchmark
    public Request decide() {
        return scheduler.next(queue, lastNanos + 1000L * (calls++ & 127));
    }

    /** The simulation stops with a request at the device; smtf predicts only once that has completed. */
    private Request aloneAt(long nanos) {
        Request request = new Timing(Op.READ, queue.headOffset() - 4096, 4096, nanos - 1_000_000, nanos);
        scheduler.dispatched(request);
        return request;
    }
}
