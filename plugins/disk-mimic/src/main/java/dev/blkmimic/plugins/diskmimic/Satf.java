package dev.blkmimic.plugins.diskmimic;

import dev.blkmimic.spi.option.Option;
import dev.blkmimic.spi.schedule.Scheduler;
import dev.blkmimic.spi.schedule.SchedulerContext;
import dev.blkmimic.spi.schedule.SchedulerProvider;
import java.util.List;
import org.pf4j.Extension;

/** Shortest access time first, on the angle model. */
@Extension
public final class Satf implements SchedulerProvider {
    private static final Option<Double> PATIENCE = Option.number(
            "patience", 6, 1, 1000, "how many average waits a request endures before its age starts to count");

    @Override
    public String name() {
        return "satf";
    }

    @Override
    public String description() {
        return "the request that the head can reach soonest, by the learned angle of the platter";
    }

    @Override
    public List<Option<?>> options() {
        return List.of(PATIENCE);
    }

    @Override
    public Scheduler create(SchedulerContext context) {
        return new SatfScheduler(context, context.options().get(PATIENCE));
    }
}
