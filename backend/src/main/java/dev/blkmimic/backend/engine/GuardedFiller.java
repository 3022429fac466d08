package dev.blkmimic.backend.engine;

import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.background.Filler;
import dev.blkmimic.spi.background.Opening;
import dev.blkmimic.spi.schedule.SchedulerContext;
import org.jspecify.annotations.Nullable;

/** A filler whose every answer is checked. Its fallback reads only when the device is idle. */
final class GuardedFiller extends Guard<Filler> implements Opening {
    private final Probes probes;
    private boolean started;
    private BlockSet wanted;
    private long nowNanos;
    private boolean alone;

    /** The answer of {@link #ask}. */
    long offset;

    int length;
    boolean probing;

    GuardedFiller(Probes probes) {
        super("filler", "idle", opening -> {
            long first = opening.nextWanted(0);
            opening.read(first, opening.wantedBytes(first));
        });
        this.probes = probes;
        wanted = new BlockSet(0);
    }

    boolean isStarted() {
        return started;
    }

    void start(Spec spec, Filler filler) {
        started = true;
        install(spec, filler);
    }

    /** Offers an opening before {@code next}, or an idle device, and says whether it was taken. */
    boolean ask(BlockSet wanted, @Nullable Request next, boolean alone, long nowNanos) {
        this.wanted = wanted;
        this.alone = alone;
        this.nowNanos = nowNanos;
        length = 0;
        try {
            if (next == null) {
                policy.idle(this);
            } else {
                policy.before(next, this);
            }
            return length > 0;
        } catch (Throwable e) {
            fail(e);
            return false;
        }
    }

    @Override
    public long nowNanos() {
        return nowNanos;
    }

    @Override
    public boolean alone() {
        return alone;
    }

    @Override
    public int blockBytes() {
        return wanted.blockBytes();
    }

    @Override
    public long nextWanted(long from) {
        return wanted.next(from);
    }

    @Override
    public long previousWanted(long from) {
        return wanted.previous(from);
    }

    @Override
    public int wantedBytes(long from) {
        return wanted.runBytes(from, MAX_READ_BYTES);
    }

    @Override
    public void read(long first, int bytes) {
        if (first < 0
                || wanted.next(first) != first
                || bytes < 1
                || bytes > MAX_READ_BYTES
                || bytes % blockBytes() != 0) {
            throw new IllegalArgumentException(
                    "it chose " + bytes + " bytes at " + first + ", which are not wanted blocks");
        }
        take(first, bytes, false);
    }

    @Override
    public void probe(long first, int bytes) {
        if (first < 0 || bytes < 1 || bytes > SchedulerContext.MAX_PROBE_BYTES || bytes > probes.deviceBytes - first) {
            throw new IllegalArgumentException("a probe of " + bytes + " bytes at " + first + " is out of range");
        }
        take(first, bytes, true);
    }

    private void take(long first, int bytes, boolean probe) {
        offset = first;
        length = bytes;
        probing = probe;
    }
}
