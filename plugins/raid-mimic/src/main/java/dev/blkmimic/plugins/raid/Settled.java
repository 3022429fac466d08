package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.shape.Stripe;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Nothing is learned any more: the user named the stripe, or there is none to find.
 *
 * @param stripe the user's stripe, or none
 */
record Settled(Optional<Stripe> stripe) implements Stage {
    static final Settled NO_STRIPE = new Settled(Optional.empty());

    @Override
    public @Nullable Experiment experiment() {
        return null;
    }

    @Override
    public boolean aligning() {
        return stripe.isPresent();
    }

    @Override
    public Stage advance() {
        return this;
    }

    @Override
    public Optional<Finding> finding() {
        return stripe.isPresent() ? Optional.empty() : Optional.of(Finding.NO_STRIPE);
    }

    @Override
    public void report(Figures figures) {
        figures.put("state", stripe.isPresent() ? "given" : "no stripe");
    }
}
