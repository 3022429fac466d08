package dev.blkmimic.plugins.freeblock;

import dev.blkmimic.plugins.diskmimic.table.ProbedTimes;
import dev.blkmimic.spi.background.Filler;
import dev.blkmimic.spi.background.FillerContext;
import dev.blkmimic.spi.background.FillerProvider;
import dev.blkmimic.spi.option.Option;
import java.util.List;
import org.pf4j.Extension;

/** Freeblock scheduling (Lumb et al. 2000; Popovici 2007, chapter 4), by learned timing alone. */
@Extension
public final class Freeblock implements FillerProvider {
    enum Rule {
        ANGLE,
        TABLE,
        NONE
    }

    private static final Option<Rule> RULE = Option.choice("rule", Rule.ANGLE, "how gaps between requests are found");
    private static final Option<Double> BUDGET =
            Option.number("budget", 2, 0.1, 50, "the percentage of their time that guests may lose");

    @Override
    public String name() {
        return DEFAULT;
    }

    @Override
    public String description() {
        return "fits background reads into rotational gaps and idle time, within a budget";
    }

    @Override
    public List<Option<?>> options() {
        return List.of(RULE, BUDGET);
    }

    @Override
    public Filler create(FillerContext context) {
        GapRule rule = switch (context.options().get(RULE)) {
            case ANGLE -> new AngleRule(context.model());
            case TABLE -> new TableRule(ProbedTimes.load(context.store()), context.model());
            case NONE -> (next, opening, price) -> false;
        };
        return new FreeblockFiller(
                context.model(), rule, new DelayBudget(context.options().get(BUDGET) / 100));
    }
}
