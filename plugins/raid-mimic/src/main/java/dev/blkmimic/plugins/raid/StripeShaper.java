package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.shape.Stripe;
import dev.blkmimic.spi.shape.WriteRun;
import dev.blkmimic.spi.shape.WriteShaper;
import java.util.Optional;

/** Cuts at stripe boundaries, and waits briefly for the rest of a stripe. */
final class StripeShaper implements WriteShaper {
    private static final long PATIENCE_NANOS = 200_000;

    private final Optional<Stripe> stripe;
    private int inFlight;
    private long lastEnd = -1;
    private long wakeNanos = Clock.NEVER;

    StripeShaper(Optional<Stripe> stripe) {
        this.stripe = stripe;
    }

    @Override
    public boolean accepts(int disk, long offset, long length, long nowNanos) {
        boolean sequential = offset == lastEnd;
        lastEnd = offset + length;
        return stripe.isPresent() && sequential;
    }

    @Override
    public long cut(WriteRun run, long nowNanos) {
        wakeNanos = Clock.NEVER;
        long boundary = stripe.orElseThrow().floor(Math.min(run.end(), run.offset() + MAX_PIECE_BYTES));
        if (boundary > run.offset()) {
            inFlight++;
            return boundary - run.offset();
        }
        if (run.urgent() || (inFlight == 0 && nowNanos >= run.grownNanos() + PATIENCE_NANOS)) {
            return PASS;
        }
        wakeNanos = inFlight == 0 ? run.grownNanos() + PATIENCE_NANOS : Clock.NEVER;
        return HOLD;
    }

    @Override
    public void completed(Request request) {
        inFlight -= request.shaped() ? 1 : 0;
    }

    @Override
    public long wakeNanos() {
        return wakeNanos;
    }

    @Override
    public Optional<Stripe> stripe() {
        return stripe;
    }
}
