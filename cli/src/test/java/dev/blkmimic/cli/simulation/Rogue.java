package dev.blkmimic.cli.simulation;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.PolicyContext;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.schedule.RequestQueue;
import dev.blkmimic.spi.schedule.Scheduler;
import dev.blkmimic.spi.schedule.SchedulerContext;
import dev.blkmimic.spi.schedule.SchedulerProvider;
import dev.blkmimic.spi.shape.ShaperProvider;
import dev.blkmimic.spi.shape.WriteRun;
import dev.blkmimic.spi.shape.WriteShaper;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** A scheduler and a shaper that choose at random, may never choose at all, and may come to throw, hang or cheat. */
final class Rogue implements Scheduler, WriteShaper {
    static final String NAME = "rogue";

    private final RandomGenerator random;
    private final DeviceInfo device;
    private final boolean mute;
    private final int misdeedOdds;
    private final Runnable threw;
    private final Runnable hung;
    private @Nullable SchedulerContext scheduling;

    private Rogue(PolicyContext context, Runnable threw, Runnable hung) {
        this.threw = threw;
        this.hung = hung;
        random = context.random();
        device = context.device();
        mute = random.nextInt(5) == 0;
        misdeedOdds = random.nextBoolean() ? 1000 : Integer.MAX_VALUE;
    }

    /** Offers it as a scheduler, and tells of each exception and hang. */
    record Schedulers(String name, String description, Runnable threw, Runnable hung) implements SchedulerProvider {
        @Override
        public Scheduler create(SchedulerContext context) {
            Rogue rogue = new Rogue(context, threw, hung);
            rogue.scheduling = context;
            return rogue;
        }
    }

    /** Offers it as a shaper, and tells of each exception and hang. */
    record Shapers(String name, String description, Runnable threw, Runnable hung) implements ShaperProvider {
        @Override
        public WriteShaper create(PolicyContext context) {
            return new Rogue(context, threw, hung);
        }
    }

    @Override
    public @Nullable Request next(RequestQueue waiting, long nowNanos) {
        mayThrow();
        int dice = random.nextInt(20);
        if (mute || dice == 0) {
            return null;
        } else if (dice > 1) {
            return waiting.get(dice < 10 ? waiting.size() - 1 : random.nextInt(waiting.size()));
        }
        Request probe = requireNonNull(scheduling).probe(random.nextLong(device.sizeBytes()) & -512, 512);
        if (random.nextInt(misdeedOdds) < 100) {
            scheduling.probe(0, 512); // The first is no longer the scheduler's to hand back.
        }
        return probe;
    }

    @Override
    public int depth() {
        mayThrow();
        return random.nextInt(1, 8);
    }

    @Override
    public boolean accepts(int disk, long offset, long length, long nowNanos) {
        mayThrow();
        return random.nextInt(5) > 0;
    }

    @Override
    public long cut(WriteRun run, long nowNanos) {
        mayThrow();
        int dice = random.nextInt(10);
        if (mute || dice < 3) {
            return HOLD;
        } else if (dice == 3) {
            return random.nextInt(misdeedOdds) < 30 ? run.length() + 1 : PASS;
        }
        long boundary = ((run.offset() + random.nextLong(run.length())) & -device.blockBytes()) + device.blockBytes();
        return Math.min(boundary, run.end()) - run.offset();
    }

    @Override
    public void completed(Request request) {
        mayThrow();
    }

    @Override
    public void added(Request request) {
        mayThrow();
    }

    @Override
    public void withdrawn(Request request) {
        mayThrow();
    }

    @Override
    public void dispatched(Request request) {
        mayThrow();
    }

    @Override
    public long wakeNanos() {
        mayThrow();
        return Clock.NEVER;
    }

    /** A hang is played as a call that returns after it has been abandoned. */
    private void mayThrow() {
        if (random.nextInt(misdeedOdds) == 0) {
            threw.run();
            if (random.nextBoolean()) {
                throw new IllegalStateException("on purpose");
            }
            hung.run();
        }
    }
}
