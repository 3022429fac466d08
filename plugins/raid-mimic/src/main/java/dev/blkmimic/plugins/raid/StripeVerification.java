package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.shape.Stripe;
import dev.blkmimic.spi.shape.WriteRun;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;

/**
 * Accepts or rejects one candidate stripe, by sequential sign tests on fresh trials. It must pass all of them.
 *
 * <p>The first tests that the candidate's {@link StripeHypothesis.Effect} is there; for overlap, at even and odd
 * boundaries separately. A fraction of the true stripe fails this, and so does a disk's track.
 *
 * <p>A multiple of the true stripe is fast too. So for each prime factor p of the candidate, another tests whether
 * cutting it into p parts also lands on stripe boundaries. If it does, the candidate is too large.
 */
final class StripeVerification implements Experiment {
    private static final double REJECT_SCORE = -4;
    private static final int MAX_MISSES = 16;

    /** Ends one that hovers between the verdicts. */
    private static final int MAX_ROUNDS = 1000;

    private static final long PAGE_BYTES = StripeCandidates.MIN_CHUNK_BYTES;

    private final StripeHypothesis hypothesis;
    private final RandomGenerator random;
    private final double firstScore;
    private final List<SequentialSignTest> signTests = new ArrayList<>();
    private final Map<SequentialSignTest, Stripe> fractions = new HashMap<>();
    private SequentialSignTest turn;
    private int rounds;
    private int misses;
    private boolean begun;

    /** Starts each sign test at {@code firstScore}: 0 for a new stripe, and more for one that was proved before. */
    StripeVerification(StripeHypothesis hypothesis, double firstScore, RandomGenerator random) {
        this.hypothesis = hypothesis;
        this.firstScore = firstScore;
        this.random = random;
        addEffectTest(hypothesis.stripe());
        for (long prime = 2, rest = hypothesis.stripe().sizeBytes() / PAGE_BYTES; rest > 1; prime++) {
            if (rest % prime == 0) {
                addFractionTest(hypothesis.stripe(), prime);
            }
            while (rest % prime == 0) {
                rest /= prime;
            }
        }
        turn = signTests.get(0);
    }

    /** Whether trials can be cut for a stripe. */
    static boolean canVerify(long sizeBytes) {
        return sizeBytes % PAGE_BYTES == 0 && sizeBytes >= 2 * PAGE_BYTES && sizeBytes <= WriteTrialRunner.AMPLE_BYTES;
    }

    StripeHypothesis hypothesis() {
        return hypothesis;
    }

    /** Whether any trial has been asked for. */
    boolean begun() {
        return begun;
    }

    /** How many rounds each sign test has had, on average. */
    double roundsPerTest() {
        return (double) rounds / signTests.size();
    }

    /** The score of the weakest sign test. */
    double score() {
        return weakest().score();
    }

    boolean isAccepted() {
        return score() >= SequentialSignTest.ACCEPT_SCORE;
    }

    boolean isRejected() {
        return score() <= REJECT_SCORE;
    }

    /** Whether the guests' writes leave no room for its trials, or these settle nothing. */
    boolean isInconclusive() {
        return misses >= MAX_MISSES || rounds >= MAX_ROUNDS;
    }

    /** The fraction that would explain a refutation, if the sign showed. */
    Optional<Stripe> smaller() {
        return Optional.ofNullable(fractions.get(weakest()))
                .filter(fraction -> isRejected() && signTests.get(0).score() > 0 && canVerify(fraction.sizeBytes()));
    }

    @Override
    public WriteTrial trial(WriteRun run, long reachBytes) {
        begun = true;
        return turn.trial();
    }

    @Override
    public void observe(long offset, long nanos) {
        misses = 0;
        if (turn.observe(nanos)) {
            rounds++;
            turn = weakest();
        }
    }

    @Override
    public void missed() {
        misses++;
    }

    private SequentialSignTest weakest() {
        SequentialSignTest weakest = signTests.get(0);
        for (int i = 1; i < signTests.size(); i++) {
            weakest = signTests.get(i).score() < weakest.score() ? signTests.get(i) : weakest;
        }
        return weakest;
    }

    private void addEffectTest(Stripe stripe) {
        long sizeBytes = stripe.sizeBytes();
        if (hypothesis.effect() == StripeHypothesis.Effect.WHOLE) {
            long pages = Math.max(1, sizeBytes / PAGE_BYTES / 4);
            add(SequentialSignTest.Alternative.QUICKER, () -> {
                long shorter = sizeBytes - (1 + random.nextLong(pages)) * PAGE_BYTES;
                return new SequentialSignTest.Round(lone(stripe, sizeBytes), lone(stripe, shorter));
            });
            return;
        }
        for (int odd = 0; odd < 2; odd++) {
            SequentialSignTest.Round round = overlap(new Stripe(2 * sizeBytes, stripe.offsetBytes() + odd * sizeBytes));
            add(SequentialSignTest.Alternative.QUICKER, () -> round);
        }
    }

    private void addFractionTest(Stripe stripe, long parts) {
        long sizeBytes = stripe.sizeBytes();
        long partBytes = sizeBytes / parts;
        Supplier<Stripe> added =
                () -> new Stripe(sizeBytes, stripe.offsetBytes() + random.nextLong(1, parts) * partBytes);
        // As parity rotates, some boundaries overlap better than others. So the added ones must not overlap at all.
        SequentialSignTest signTest = hypothesis.effect() == StripeHypothesis.Effect.WHOLE
                ? add(
                        SequentialSignTest.Alternative.QUICKER,
                        () -> new SequentialSignTest.Round(lone(stripe, sizeBytes), lone(added.get(), sizeBytes)))
                : add(SequentialSignTest.Alternative.NO_QUICKER, () -> overlap(added.get()));
        fractions.put(signTest, new Stripe(partBytes, stripe.offsetBytes()));
    }

    private SequentialSignTest add(
            SequentialSignTest.Alternative alternative, Supplier<SequentialSignTest.Round> nextRound) {
        SequentialSignTest signTest = new SequentialSignTest(alternative, nextRound, firstScore, random);
        signTests.add(signTest);
        return signTest;
    }

    private static WriteTrial lone(Stripe grid, long pieceBytes) {
        return new WriteTrial(grid, pieceBytes, WriteTrial.Start.PAUSED, false);
    }

    private static SequentialSignTest.Round overlap(Stripe grid) {
        return new SequentialSignTest.Round(
                new WriteTrial(grid, PAGE_BYTES, WriteTrial.Start.CLOSE_TOGETHER, false),
                new WriteTrial(grid, PAGE_BYTES, WriteTrial.Start.CLOSE_APART, false));
    }
}
