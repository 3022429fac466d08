package dev.blkmimic.plugins.raid;

import java.util.Optional;
import java.util.random.RandomGenerator;
import dev.blkmimic.spi.shape.Stripe;
import java.util.function.Supplier;

/**
 * Wald's sequential sign test of one claim: that a piece on a supposed stripe is clearly quicker than its rival. Each
 * round times both, in random order, so that where the claim is false the piece wins at most half of them.
 */
final class Duel {
    /** A false claim reaches this log-likelihood ratio less than once in e^12, or 160,000, tries. */
    static final double PROOF = 12;

    private static final double CHANCE_WINS = 0.55;
    private static final double TRUE_WINS = 0.85;
    private static final double WIN = Math.log(TRUE_WINS / CHANCE_WINS);
    private static final double LOSS = Math.log((1 - TRUE_WINS) / (1 - CHANCE_WINS));

    /** The share of its rival's time by which a piece must win. */
    private static final double MARGIN = 0.08;

    private final Trial own;
    private final Supplier<Trial> rivals;
    private final Optional<Stripe> smaller;
    private final RandomGenerator random;
    private Trial rival;
    private boolean ownTurn;
    private boolean halfDone;
    private long firstNanos;
    private double score;

    /** A duel against fresh {@code rivals}; {@code smaller} is the stripe that would explain a tie, if any. */
    Duel(Trial own, Supplier<Trial> rivals, Optional<Stripe> smaller, RandomGenerator random) {
        this.own = own;
        this.rivals = rivals;
        this.smaller = smaller;
        this.random = random;
        rival = rivals.get();
        ownTurn = random.nextBoolean();
    }

    Trial trial() {
        return ownTurn ? own : rival;
    }

    /** Takes the time of {@link #trial}, and says whether that ended a round. */
    boolean observe(long nanos) {
        halfDone = !halfDone;
        if (halfDone) {
            firstNanos = nanos;
            ownTurn = !ownTurn;
            return false;
        }
        long ownNanos = ownTurn ? nanos : firstNanos;
        long rivalNanos = ownTurn ? firstNanos : nanos;
        score = Math.min(PROOF, score + (ownNanos < rivalNanos - MARGIN * Math.abs(rivalNanos) ? WIN : LOSS));
        rival = rivals.get();
        ownTurn = random.nextBoolean();
        return true;
    }

    /** The log-likelihood ratio for the claim, up to {@link #PROOF}. */
    double score() {
        return score;
    }

    void setScore(double score) {
        this.score = score;
    }

    Optional<Stripe> smaller() {
        return smaller;
    }
}
