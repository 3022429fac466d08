package dev.blkmimic.plugins.example;

import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.option.Option;
import dev.blkmimic.spi.schedule.RequestQueue;
import dev.blkmimic.spi.schedule.Scheduler;
import dev.blkmimic.spi.schedule.SchedulerContext;
import dev.blkmimic.spi.schedule.SchedulerProvider;
import java.util.List;
import org.pf4j.Extension;

/** Serves the request nearest to the last one, unless the oldest has waited too long. */
@Extension
public final class ExampleScheduler implements SchedulerProvider {
    private static final Option<Long> PATIENCE =
            Option.duration("patience", "1s", 0, 60_000_000_000L, "the wait after which the oldest goes first");

    @Override
    public String name() {
        return "example";
    }

    @Override
    public String description() {
        return "the nearest request, unless the oldest has waited too long";
    }

    @Override
    public List<Option<?>> options() {
        return List.of(PATIENCE);
    }

    @Override
    public Scheduler create(SchedulerContext context) {
        long patienceNanos = context.options().get(PATIENCE);
        return new Scheduler() {
            private long overtakings;

            @Override
            public Request next(RequestQueue waiting, long nowNanos) {
                long head = waiting.headOffset();
                int best = 0; // The oldest.
                if (nowNanos - waiting.get(0).arrivalNanos() < patienceNanos) {
                    for (int i = 1; i < waiting.size(); i++) {
                        long distance = Math.abs(waiting.get(i).offset() - head);
                        best = distance < Math.abs(waiting.get(best).offset() - head) ? i : best;
                    }
                }
                overtakings += best > 0 ? 1 : 0;
                return waiting.get(best);
            }

            @Override
            public void report(Figures figures) {
                figures.put("overtakings", overtakings);
            }
        };
    }
}
