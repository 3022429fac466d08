package dev.blkmimic.cli.simulation;

import dev.blkmimic.backend.stage.IoRequest;
import dev.blkmimic.backend.stage.Stage;
import dev.blkmimic.spi.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;

/** Holds each request for a moment, as a stage does that waits for metadata or for a mirror. */
final class DelayingStage extends Stage {
    private record Held(IoRequest request, long dueNanos) {}

    private final List<Held> held = new ArrayList<>();
    private final Random random;
    private final boolean reorders;

    /** Only below the overlap order may it let one request overtake another. */
    DelayingStage(Random random, boolean reorders) {
        this.random = random;
        this.reorders = reorders;
    }

    @Override
    public void submit(IoRequest request) {
        Held entry = new Held(request, nowNanos() + (random.nextBoolean() ? 0 : random.nextInt(3_000_000)));
        held.add(reorders ? random.nextInt(held.size() + 1) : held.size(), entry);
    }

    @Override
    public int poll(long nowNanos) {
        int passed = 0;
        for (; wakeNanos() <= nowNanos; passed++) {
            pass(held.remove(0).request);
        }
        return passed;
    }

    @Override
    public long wakeNanos() {
        return held.isEmpty() ? Clock.NEVER : held.get(0).dueNanos;
    }

    @Override
    public boolean isIdle() {
        return held.isEmpty();
    }
}
