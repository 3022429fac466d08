package dev.blkmimic.lab.bench;

import dev.blkmimic.lab.sim.SimulatedDevice;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.schedule.RequestQueue;
import dev.blkmimic.spi.schedule.Scheduler;
import dev.blkmimic.spi.schedule.SchedulerContext;
import dev.blkmimic.spi.schedule.SchedulerProvider;

/** The greedy scheduler with perfect knowledge: it asks the simulator which request the head would reach first. */
public record Oracle(SimulatedDevice device) implements SchedulerProvider, Scheduler {
    static final String NAME = "oracle";

    @Override
    public String name() {
        return NAME;
    }

    @Override
    public String description() {
        return "the request that a simulated device would reach first";
    }

    @Override
    public Scheduler create(SchedulerContext context) {
        return this;
    }

    @Override
    public Request next(RequestQueue waiting, long nowNanos) {
        Request best = waiting.get(0);
        long bestNanos = Clock.NEVER;
        for (int i = 0; i < waiting.size(); i++) {
            Request request = waiting.get(i);
            long nanos = device.positionedNanos(request.op(), request.offset(), request.length());
            if (nanos < bestNanos) {
                best = request;
                bestNanos = nanos;
            }
        }
        return best;
    }
}
