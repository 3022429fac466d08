package dev.blkmimic.plugins.classic;

import dev.blkmimic.spi.option.Option;
import dev.blkmimic.spi.option.Options;
import dev.blkmimic.spi.schedule.Scheduler;
import dev.blkmimic.spi.schedule.SchedulerContext;
import dev.blkmimic.spi.schedule.SchedulerProvider;
import java.util.List;
import java.util.stream.Stream;
import org.pf4j.Extension;

/** Offers {@link FairScheduler}. */
@Extension
public final class Fair implements SchedulerProvider {
    private static final Option<Long> SLICE = Option.duration(
            "slice", "100ms", 1000, 60_000_000_000L, "the device's time that one guest gets at a stretch");
    private static final Option<List<Integer>> WEIGHTS = new Option<>(
            "weights",
            "1",
            "each disk's share, in the order of the disks, as in 3:1; the rest have 1",
            text -> Stream.of(text.split(":", -1))
                    .map(Option.integer("weights", 1, 1, 10_000, "").parser())
                    .toList());

    @Override
    public String name() {
        return "fair";
    }

    @Override
    public String description() {
        return "shares the device's time between its disks, by weight";
    }

    @Override
    public List<Option<?>> options() {
        return List.of(WEIGHTS, SLICE, ThinkTimes.WAIT, DepthOption.ONE);
    }

    @Override
    public Scheduler create(SchedulerContext context) {
        Options options = context.options();
        return new FairScheduler(
                options.get(DepthOption.ONE),
                options.get(WEIGHTS),
                options.get(SLICE),
                new ThinkTimes(options.get(ThinkTimes.WAIT), Long.MAX_VALUE));
    }
}
