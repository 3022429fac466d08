package dev.blkmimic.plugins.raid;

import java.util.function.Supplier;
import java.util.random.RandomGenerator;

/**
 * Wald's sequential sign test of whether one kind of piece is clearly quicker than another. Each round times both, in
 * random order, so that where they are alike the first wins at most half of the rounds.
 */
final class SequentialSignTest {
    /** A false claim reaches this log-likelihood ratio less than once in e^12, or 160,000, tries. */
    static final double ACCEPT_SCORE = 12;

    /** The share of the control piece's time by which a piece must win. */
    private static final double MARGIN = 0.08;

    /** What is tested, with the share of rounds that the piece wins if it is true and if it is false. */
    enum Alternative {
        QUICKER(0.85, 0.55),
        NO_QUICKER(0.45, 0.75);

        private final double win;
        private final double loss;

        Alternative(double ifTrue, double ifFalse) {
            win = Math.log(ifTrue / ifFalse);
            loss = Math.log((1 - ifTrue) / (1 - ifFalse));
        }
    }

    /** The two trials of one round. */
    record Round(WriteTrial subject, WriteTrial control) {}

    private final Alternative alternative;
    private final Supplier<Round> rounds;
    private final RandomGenerator random;
    private Round round;
    private boolean subjectIsNext;
    private boolean halfDone;
    private long firstNanos;
    private double score;

    SequentialSignTest(Alternative alternative, Supplier<Round> rounds, double firstScore, RandomGenerator random) {
        this.alternative = alternative;
        this.rounds = rounds;
        this.random = random;
        score = firstScore;
        round = rounds.get();
        subjectIsNext = random.nextBoolean();
    }

    WriteTrial trial() {
        return subjectIsNext ? round.subject() : round.control();
    }

    /** Takes the time of {@link #trial}, and says whether that ended a round. */
    boolean observe(long nanos) {
        halfDone = !halfDone;
        if (halfDone) {
            firstNanos = nanos;
            subjectIsNext = !subjectIsNext;
            return false;
        }
        long subjectNanos = subjectIsNext ? nanos : firstNanos;
        long controlNanos = subjectIsNext ? firstNanos : nanos;
        boolean won = subjectNanos < controlNanos - MARGIN * Math.abs(controlNanos);
        score = Math.min(ACCEPT_SCORE, score + (won ? alternative.win : alternative.loss));
        round = rounds.get();
        subjectIsNext = random.nextBoolean();
        return true;
    }

    /** The log-likelihood ratio for the alternative hypothesis, up to {@link #ACCEPT_SCORE}. */
    double score() {
        return score;
    }
}
