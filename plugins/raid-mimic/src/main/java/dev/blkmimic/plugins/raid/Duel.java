package dev.blkmimic.plugins.raid;

import java.util.function.Supplier;
import java.util.random.RandomGenerator;

/**
 * Wald's sequential sign test of whether one kind of piece is clearly quicker than another. Each round times both, in
 * random order, so that where they are alike the first wins at most half of the rounds.
 */
final class Duel {
    /** A false claim reaches this log-likelihood ratio less than once in e^12, or 160,000, tries. */
    static final double PROOF = 12;

    /** The share of its rival's time by which a piece must win. */
    private static final double MARGIN = 0.08;

    /** What is claimed, with the share of rounds that the piece wins if that is so, and if it is not. */
    enum Thesis {
        QUICKER(0.85, 0.55),
        NO_QUICKER(0.45, 0.75);

        private final double win;
        private final double loss;

        Thesis(double ifTrue, double ifFalse) {
            win = Math.log(ifTrue / ifFalse);
            loss = Math.log((1 - ifTrue) / (1 - ifFalse));
        }
    }

    /** The two trials of one round. */
    record Round(Trial own, Trial rival) {}

    private final Thesis thesis;
    private final Supplier<Round> rounds;
    private final RandomGenerator random;
    private Round round;
    private boolean ownTurn;
    private boolean halfDone;
    private long firstNanos;
    private double score;

    Duel(Thesis thesis, Supplier<Round> rounds, double firstScore, RandomGenerator random) {
        this.thesis = thesis;
        this.rounds = rounds;
        this.random = random;
        score = firstScore;
        round = rounds.get();
        ownTurn = random.nextBoolean();
    }

    Trial trial() {
        return ownTurn ? round.own() : round.rival();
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
        boolean won = ownNanos < rivalNanos - MARGIN * Math.abs(rivalNanos);
        score = Math.min(PROOF, score + (won ? thesis.win : thesis.loss));
        round = rounds.get();
        ownTurn = random.nextBoolean();
        return true;
    }

    /** The log-likelihood ratio for the thesis, up to {@link #PROOF}. */
    double score() {
        return score;
    }
}
