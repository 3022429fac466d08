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
 * Proves or refutes one stripe with fresh trials. It must win every one of these duels:
 *
 * <ul>
 *   <li>Its {@link Claim.Sign} shows, which for overlap it must at even and at odd boundaries alike. A fraction of the
 *       true stripe fails here, and so does a disk's track.
 *   <li>For each prime that divides it, the boundaries that this fraction would add are not like its own. A multiple of
 *       the true stripe fails here.
 * </ul>
 */
final class Examination implements Experiment {
    private static final double REFUTED = -4;
    private static final int MAX_MISSES = 16;

    /** Ends one that hovers between the verdicts. */
    private static final int MAX_ROUNDS = 1000;

    private static final long PAGE_BYTES = Candidates.MIN_CHUNK_BYTES;

    private final Claim claim;
    private final RandomGenerator random;
    private final double firstScore;
    private final List<Duel> duels = new ArrayList<>();
    private final Map<Duel, Stripe> fractions = new HashMap<>();
    private Duel turn;
    private int rounds;
    private int misses;
    private boolean begun;

    /** Starts each duel at {@code firstScore}: 0 for a new stripe, and more for one that was proved before. */
    Examination(Claim claim, double firstScore, RandomGenerator random) {
        this.claim = claim;
        this.firstScore = firstScore;
        this.random = random;
        addSign(claim.stripe());
        for (long prime = 2, rest = claim.stripe().sizeBytes() / PAGE_BYTES; rest > 1; prime++) {
            if (rest % prime == 0) {
                addFraction(claim.stripe(), prime);
            }
            while (rest % prime == 0) {
                rest /= prime;
            }
        }
        turn = duels.get(0);
    }

    /** Whether trials can be cut for a stripe. */
    static boolean canExamine(long sizeBytes) {
        return sizeBytes % PAGE_BYTES == 0 && sizeBytes >= 2 * PAGE_BYTES && sizeBytes <= TrialRunner.AMPLE_BYTES;
    }

    Claim claim() {
        return claim;
    }

    /** Whether any trial has been asked for. */
    boolean begun() {
        return begun;
    }

    /** How many rounds each duel has had, on average. */
    double roundsPerDuel() {
        return (double) rounds / duels.size();
    }

    /** The score of the weakest duel. */
    double score() {
        return weakest().score();
    }

    boolean proved() {
        return score() >= Duel.PROOF;
    }

    boolean refuted() {
        return score() <= REFUTED;
    }

    /** Whether the guests' writes leave no room for its trials, or these settle nothing. */
    boolean stuck() {
        return misses >= MAX_MISSES || rounds >= MAX_ROUNDS;
    }

    /** The fraction that would explain a refutation, if the sign showed. */
    Optional<Stripe> smaller() {
        return Optional.ofNullable(fractions.get(weakest()))
                .filter(fraction -> refuted() && duels.get(0).score() > 0 && canExamine(fraction.sizeBytes()));
    }

    @Override
    public Trial trial(WriteRun run, long reachBytes) {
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

    private Duel weakest() {
        Duel weakest = duels.get(0);
        for (int i = 1; i < duels.size(); i++) {
            weakest = duels.get(i).score() < weakest.score() ? duels.get(i) : weakest;
        }
        return weakest;
    }

    private void addSign(Stripe stripe) {
        long sizeBytes = stripe.sizeBytes();
        if (claim.sign() == Claim.Sign.WHOLE) {
            long pages = Math.max(1, sizeBytes / PAGE_BYTES / 4);
            add(Duel.Thesis.QUICKER, () -> {
                long shorter = sizeBytes - (1 + random.nextLong(pages)) * PAGE_BYTES;
                return new Duel.Round(lone(stripe, sizeBytes), lone(stripe, shorter));
            });
            return;
        }
        for (int odd = 0; odd < 2; odd++) {
            Duel.Round round = overlap(new Stripe(2 * sizeBytes, stripe.offsetBytes() + odd * sizeBytes));
            add(Duel.Thesis.QUICKER, () -> round);
        }
    }

    private void addFraction(Stripe stripe, long parts) {
        long sizeBytes = stripe.sizeBytes();
        long partBytes = sizeBytes / parts;
        Supplier<Stripe> added =
                () -> new Stripe(sizeBytes, stripe.offsetBytes() + random.nextLong(1, parts) * partBytes);
        // As parity rotates, some boundaries overlap better than others. So the added ones must not overlap at all.
        Duel duel = claim.sign() == Claim.Sign.WHOLE
                ? add(Duel.Thesis.QUICKER, () -> new Duel.Round(lone(stripe, sizeBytes), lone(added.get(), sizeBytes)))
                : add(Duel.Thesis.NO_QUICKER, () -> overlap(added.get()));
        fractions.put(duel, new Stripe(partBytes, stripe.offsetBytes()));
    }

    private Duel add(Duel.Thesis thesis, Supplier<Duel.Round> roundsOfDuel) {
        Duel duel = new Duel(thesis, roundsOfDuel, firstScore, random);
        duels.add(duel);
        return duel;
    }

    private static Trial lone(Stripe grid, long pieceBytes) {
        return new Trial(grid, pieceBytes, Trial.Start.PAUSED, false);
    }

    private static Duel.Round overlap(Stripe grid) {
        return new Duel.Round(
                new Trial(grid, PAGE_BYTES, Trial.Start.CLOSE_TOGETHER, false),
                new Trial(grid, PAGE_BYTES, Trial.Start.CLOSE_APART, false));
    }
}
