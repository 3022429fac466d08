package dev.blkmimic.backend.engine;

import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Policy;
import dev.blkmimic.spi.PolicyContext;
import dev.blkmimic.spi.Provider;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.background.Filler;
import dev.blkmimic.spi.background.FillerContext;
import dev.blkmimic.spi.background.FillerProvider;
import dev.blkmimic.spi.schedule.RequestQueue;
import dev.blkmimic.spi.schedule.Scheduler;
import dev.blkmimic.spi.schedule.SchedulerContext;
import dev.blkmimic.spi.schedule.SchedulerProvider;
import dev.blkmimic.spi.shape.ShaperProvider;
import dev.blkmimic.spi.shape.WriteRun;
import dev.blkmimic.spi.shape.WriteShaper;
import java.util.Arrays;
import java.util.Locale;
import java.util.random.RandomGenerator;

/** Policies that do the worst that the SPI lets them, and some things that it does not. */
final class Rogues {
    /** The length of every probe, by which the device knows one. */
    static final int PROBE_BYTES = 1;

    enum Habit {
        /** Any waiting request, or a probe, or a pause, at any depth. */
        RANDOM,
        /** Random, until it throws from one of its methods. */
        THROWING,
        /** Always the youngest. */
        STARVING,
        /** Never chooses, and never lets a write go. */
        MUTE,
        /** Hands back a request that it has handed back before, or cuts more than there is. */
        CHEATING
    }

    private Rogues() {}

    static Extensions extensions() {
        Extensions extensions = new Extensions();
        Arrays.stream(Habit.values()).forEach(habit -> {
            extensions.add(new Schedulers(habit));
            extensions.add(new Shapers(habit));
        });
        extensions.add(new IdleFillers(FillerProvider.DEFAULT, "reads in order whenever the device is idle"));
        return extensions;
    }

    static Spec spec(Habit habit) {
        return Spec.parse(habit.name().toLowerCase(Locale.ROOT));
    }

    private record IdleFillers(String name, String description) implements FillerProvider {
        @Override
        public Filler create(FillerContext context) {
            return opening -> opening.read(opening.nextWanted(0), opening.blockBytes());
        }
    }

    private abstract static class Named implements Provider {
        final Habit habit;

        Named(Habit habit) {
            this.habit = habit;
        }

        @Override
        public String name() {
            return spec(habit).name();
        }

        @Override
        public String description() {
            return "misbehaves";
        }
    }

    private static final class Schedulers extends Named implements SchedulerProvider {
        Schedulers(Habit habit) {
            super(habit);
        }

        @Override
        public Scheduler create(SchedulerContext context) {
            return new RogueScheduler(habit, context);
        }
    }

    private static final class Shapers extends Named implements ShaperProvider {
        Shapers(Habit habit) {
            super(habit);
        }

        @Override
        public WriteShaper create(PolicyContext context) {
            return new RogueShaper(habit, context);
        }
    }

    private abstract static class Rogue implements Policy {
        final Habit habit;
        final RandomGenerator random;

        Rogue(Habit habit, PolicyContext context) {
            this.habit = habit;
            this.random = context.random();
        }

        @Override
        public void dispatched(Request request) {
            mayThrow();
        }

        @Override
        public void completed(Request request) {
            mayThrow();
        }

        @Override
        public long wakeNanos() {
            mayThrow();
            return Clock.NEVER;
        }

        void mayThrow() {
            if (habit == Habit.THROWING && random.nextInt(100) == 0) {
                throw new StackOverflowError("on purpose");
            }
        }
    }

    private static final class RogueScheduler extends Rogue implements Scheduler {
        private final SchedulerContext context;
        private Request last;

        RogueScheduler(Habit habit, SchedulerContext context) {
            super(habit, context);
            this.context = context;
        }

        @Override
        public Request next(RequestQueue waiting, long nowNanos) {
            mayThrow();
            int dice = random.nextInt(20);
            return switch (habit) {
                case MUTE -> null;
                case STARVING -> waiting.get(waiting.size() - 1);
                case CHEATING -> {
                    last = dice == 0 && last != null ? last : waiting.get(0);
                    yield last;
                }
                case RANDOM, THROWING ->
                    dice == 0
                            ? null
                            : dice == 1
                                    ? context.probe(
                                            random.nextLong(context.device().sizeBytes()), PROBE_BYTES)
                                    : waiting.get(random.nextInt(waiting.size()));
            };
        }

        @Override
        public int depth() {
            mayThrow();
            return habit == Habit.STARVING ? 1 : random.nextInt(-1, 8);
        }

        @Override
        public void added(Request request) {
            mayThrow();
        }

        @Override
        public void withdrawn(Request request) {
            mayThrow();
        }
    }

    private static final class RogueShaper extends Rogue implements WriteShaper {
        private final int blockBytes;

        RogueShaper(Habit habit, PolicyContext context) {
            super(habit, context);
            blockBytes = context.device().blockBytes();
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
            if (habit == Habit.MUTE || dice < (habit == Habit.STARVING ? 9 : 3)) {
                return HOLD;
            }
            if (dice == 3) {
                return habit == Habit.CHEATING ? run.length() + 1 : PASS;
            }
            long boundary = (run.offset() + random.nextLong(run.length())) / blockBytes * blockBytes + blockBytes;
            return Math.min(boundary, run.end()) - run.offset();
        }
    }
}
