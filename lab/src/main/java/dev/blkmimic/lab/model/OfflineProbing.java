package dev.blkmimic.lab.model;

import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.engine.EngineObserver;
import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.engine.PolicySources;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.lab.bench.BenchTarget;
import dev.blkmimic.spi.Request;
import java.io.IOException;
import java.util.Map;
import java.util.function.BooleanSupplier;
import java.util.function.DoubleConsumer;
import org.jspecify.annotations.Nullable;

/** Runs smtf's off-line probing on a device that no guest uses. The engine stores the results as they come. */
public final class OfflineProbing implements EngineObserver {
    private static final int READS_PER_LOOK = 256;

    private final Dispatcher engine;
    private long reads;
    private long lookAtReads;
    private Map<String, Object> figures = Map.of();

    private OfflineProbing(Dispatcher engine) {
        this.engine = engine;
    }

    /**
     * Probes until all distances within reach are known or {@code stop} says so, and closes the target's device.
     *
     * @param progress is told the percentage done
     * @return the percentage done
     */
    public static double run(
            BenchTarget target, PolicySources sources, long reachBytes, BooleanSupplier stop, DoubleConsumer progress)
            throws IOException {
        EngineSettings settings =
                target instanceof BenchTarget.Virtual ? EngineSettings.DEFAULT.withoutData() : EngineSettings.DEFAULT;
        try (Dispatcher engine = new Dispatcher(target.device(), target.clock(), settings, sources)) {
            engine.policies().useScheduler(Spec.parse("smtf,probe=on,reach=" + reachBytes));
            OfflineProbing probing = new OfflineProbing(engine);
            engine.observe(probing);
            target.add(engine);
            target.runUntil(() -> probing.isOver(progress) || stop.getAsBoolean());
            engine.drain();
            target.runUntil(engine::isIdle);
            probing.look();
            if (probing.fault() != null) {
                throw new IOException("probing stopped: " + probing.fault());
            }
            return probing.percent();
        }
    }

    @Override
    public void transferred(Request request) {
        reads++;
    }

    private boolean isOver(DoubleConsumer progress) {
        if (reads >= lookAtReads || engine.isIdle()) {
            lookAtReads = reads + READS_PER_LOOK;
            look();
            progress.accept(percent());
            return percent() == 100 || fault() != null;
        }
        return false;
    }

    private void look() {
        figures = engine.policies().scheduler().figures();
    }

    private double percent() {
        return figures.get("probing_percent") instanceof Double percent ? percent : 0;
    }

    private @Nullable Object fault() {
        return figures.containsKey("probing_percent")
                ? figures.get("probing_fault")
                : engine.policies().scheduler().fault();
    }
}
