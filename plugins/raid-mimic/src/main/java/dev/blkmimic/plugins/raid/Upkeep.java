package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.PolicyContext;
import dev.blkmimic.spi.shape.Stripe;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The stage with a stripe: aligns to it, and now and then audits it with one round of each duel. A lost round reopens
 * the examination, which either proves the stripe again or drops it.
 */
final class Upkeep implements Stage {
    /** Audits take at most one part in so many of the time. */
    private static final int AUDIT_SPACING = 100;

    private static final long FIRST_AUDIT_NANOS = 1_000_000_000;

    /** Where the duels of an audit start: one win from proof, and some fifteen losses from refutation. */
    private static final double AUDIT_SCORE = Duel.PROOF - 0.1;

    private final PolicyContext context;
    private final Pace pace;
    private final Claim claim;
    private final Optional<Stripe> stripe;
    private final double confidence;
    private final Payoff payoff;
    private @Nullable Examination audit;
    private long auditAtNanos;
    private long audits;

    /** Takes over a finding; {@code plainNanosPerByte} is what unshaped writes cost just now, or 0. */
    Upkeep(PolicyContext context, Pace pace, Finding finding, double plainNanosPerByte) {
        this.context = context;
        this.pace = pace;
        claim = finding.claim().orElseThrow();
        stripe = finding.stripe();
        confidence = finding.confidence();
        payoff = new Payoff(pace, finding.gain(), plainNanosPerByte);
        auditAtNanos = pace.busyNanos() + FIRST_AUDIT_NANOS;
    }

    @Override
    public @Nullable Experiment experiment() {
        return audit;
    }

    @Override
    public Optional<Stripe> stripe() {
        return stripe;
    }

    @Override
    public boolean aligning() {
        return payoff.aligning();
    }

    @Override
    public Stage advance() {
        if (audit == null) {
            payoff.update();
            if (pace.busyNanos() >= auditAtNanos && !payoff.measuring()) {
                audit = new Examination(claim, AUDIT_SCORE, context.random());
            }
        } else if (audit.refuted()) {
            return new Hunt(context, pace);
        } else if (audit.proved() || audit.stuck()) {
            auditAtNanos = pace.busyNanos() + Math.max(FIRST_AUDIT_NANOS, AUDIT_SPACING * costNanos(audit));
            audit = null;
            audits++;
        } else if (!audit.begun()) {
            auditAtNanos = pace.busyNanos();
        }
        return this;
    }

    @Override
    public Optional<Finding> finding() {
        return Optional.of(new Finding(Optional.of(claim), confidence, payoff.gain()));
    }

    @Override
    public void report(Figures figures) {
        figures.put("state", payoff.steppedAside() ? "found, but no gain" : "aligning");
        boolean doubted = audit != null && audit.score() < AUDIT_SCORE;
        double doubt = audit != null && doubted ? 1 / (1 + Math.exp(audit.score())) : 0;
        figures.put("confidence", Math.min(confidence, 1 - doubt));
        figures.put("audits", audits);
        if (payoff.gain() > 0) {
            figures.put("gain_ratio", payoff.gain());
        }
    }

    /** What the shortest audit would have taken, so that doubt does not put off the next. */
    private long costNanos(Examination done) {
        return (long) ((pace.busyNanos() - auditAtNanos) / Math.max(1, done.roundsPerDuel()));
    }
}
