package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.shape.Stripe;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The phase in which nothing is learned any more: the user named the stripe, or detection found none.
 *
 * @param stripe the user's stripe, or none
 */
record FixedPhase(Optional<Stripe> stripe) implements Phase {
    static final FixedPhase NO_STRIPE = new FixedPhase(Optional.empty());

    @Override
    public @Nullable Experiment experiment() {
        return null;
    }

    @Override
    public boolean aligning() {
        return stripe.isPresent();
    }

    @Override
    public Phase advance() {
        return this;
    }

    @Override
    public Optional<LearnedStripe> learnedStripe() {
        return stripe.isPresent() ? Optional.empty() : Optional.of(LearnedStripe.NO_STRIPE);
    }

    @Override
    public void report(Figures figures) {
        figures.put("state", stripe.isPresent() ? "given" : "no stripe");
    }
}
