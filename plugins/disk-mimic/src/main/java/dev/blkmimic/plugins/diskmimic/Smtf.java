package dev.blkmimic.plugins.diskmimic;

import dev.blkmimic.plugins.diskmimic.table.ProbedTimes;
import dev.blkmimic.plugins.diskmimic.table.Summary;
import dev.blkmimic.plugins.diskmimic.table.TableRecord;
import dev.blkmimic.plugins.diskmimic.table.TableSettings;
import dev.blkmimic.spi.option.Option;
import dev.blkmimic.spi.option.Options;
import dev.blkmimic.spi.schedule.Scheduler;
import dev.blkmimic.spi.schedule.SchedulerContext;
import dev.blkmimic.spi.schedule.SchedulerProvider;
import java.util.List;
import org.pf4j.Extension;

/** Shortest mimicked time first (Popovici 2007, chapter 3), learning on-line and from off-line probes. */
@Extension
public final class Smtf implements SchedulerProvider {
    /** The scheduler that decides while the table cannot. */
    enum Base {
        SSTF("sstf"),
        C_LOOK("c-look");

        private final String spec;

        Base(String spec) {
            this.spec = spec;
        }
    }

    private static final Option<Base> BASE = Option.choice("base", Base.SSTF, "decides while times are unknown");
    private static final Option<SmtfScheduler.Online> ONLINE =
            Option.choice("online", SmtfScheduler.Online.SET, "when the table may overrule the base");
    private static final Option<Summary> SUMMARY =
            Option.choice("summary", Summary.MEAN, "how the timings of a distance become a prediction");
    private static final Option<Boolean> INTERPOLATE =
            Option.flag("interpolate", true, "estimate untimed distances from their neighbours");
    private static final Option<Integer> SAMPLES =
            Option.integer("samples", 1, 0, 10, "timings of the base's choice before online=set may overrule it");
    private static final Option<Long> REACH = Option.size(
            "reach",
            "512M",
            TableSettings.MIN_REACH_BYTES,
            TableSettings.MAX_REACH_BYTES,
            "the farthest distance in the table, which takes up to a twentieth of this in memory");
    private static final Option<Boolean> PROBE =
            Option.flag("probe", false, "read whenever the device is idle, until all distances within reach are timed");
    private static final Option<Long> GAP =
            Option.duration("gap", "250us", 0, 1_000_000_000L, "the longest pause after which the table still applies");

    @Override
    public String name() {
        return "smtf";
    }

    @Override
    public String description() {
        return "the request that past timings say is quickest to reach; learns as it serves";
    }

    @Override
    public List<Option<?>> options() {
        return List.of(BASE, ONLINE, SUMMARY, INTERPOLATE, SAMPLES, REACH, GAP, PROBE);
    }

    @Override
    public Scheduler create(SchedulerContext context) {
        Options options = context.options();
        var settings = new TableSettings(options.get(REACH), options.get(SUMMARY), options.get(INTERPOLATE));
        HeadTracker head = new HeadTracker(options.get(GAP));
        ProbedTimes probed = ProbedTimes.load(context.store());
        return new SmtfScheduler(
                context.scheduler(options.get(BASE).spec),
                TableRecord.load(context.store(), settings, context.random()),
                probed,
                options.get(PROBE) ? new DistanceProber(context, head, probed, options.get(REACH)) : null,
                context.store(),
                head,
                options.get(ONLINE),
                options.get(SAMPLES));
    }
}
