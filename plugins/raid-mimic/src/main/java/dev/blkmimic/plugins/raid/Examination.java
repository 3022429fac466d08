package dev.blkmimic.plugins.raid;

import java.util.ArrayList;
import java.util.List;
import java.util.function.LongSupplier;
import java.util.Optional;
import java.util.random.RandomGenerator;
import dev.blkmimic.spi.shape.Stripe;
import java.util.function.Supplier;
import dev.blkmimic.spi.shape.WriteRun;

/**
 * Proves or refutes one stripe with fresh trials. It must win every one of these duels:
 *
 * <ul>
 *   <li>Its {@link Claim.Sign}, which for overlap must show at even and at odd boundaries alike. A fraction of the true
 *       stripe fails here, and so does a disk's track.
 *   <li>For each prime that divides it, its boundaries beat those that the fraction would add. A multiple of the true
 *       stripe fails here.
 * </ul>
 */
final class Examination implements Experiment {
    private static final double REFUTED = -4;
    private static final int MAX_MISSES = 16;

    /** Ends one that hovers between the verdicts. */
    private static final int MAX_ROUNDS = 1500;

    private static final long PAGE_BYTES = Candidates.MIN_CHUNK_BYTES;

    private final Claim claim;
private final Stripe stripe;
    private final RandomGenerator random;
    private final double firstScore;
    private final List<Duel> duels = new ArrayList<>();
    private int turn;
    private int rounds;
    private int misses;
private boolean begun;

    /** Starts each duel at {@code firstScore}: 0 for a new stripe, and more for one that was proved before. */
    Examination(Claim claim, double firstScore, RandomGenerator random) { this.claim = claim; stripe = claim.stripe();
        this.firstScore = firstScore;
        this.random = random; design(); }

    /** Whether trials can be cut for a stripe. */
    static boolean canExamine(long sizeBytes) {
        return sizeBytes % PAGE_BYTES == 0 && sizeBytes >= 2 * PAGE_BYTES && sizeBytes <= TrialRunner.AMPLE_BYTES;
    }

    Claim claim() { return claim; }

/** The stripes that a prime number of make up this one. */
List<Stripe> fractions() { return duels.stream().flatMap(duel -> duel.smaller().stream()).toList(); }

    int rounds() {
        return rounds;
    }

    /** The score of the weakest duel. */
    double score() {
        double score = Duel.PROOF;
        for (int i = 0; i < duels.size(); i++) {
            score = Math.min(score, duels.get(i).score());
        }
        return score;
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

    /** The fraction that would explain a refutation, if there was a sign of parity. */
    Optional<Stripe> smaller() {
        return duels.get(0).score() <= 0
                ? Optional.empty()
                : duels.stream().filter(duel -> duel.score() <= REFUTED).findFirst().flatMap(Duel::smaller);
    }

    @Override
    public Trial trial(WriteRun run, long reachBytes) {
        begun = true;
        return duels.get(turn).trial();
    }

    @Override
    public void observe(long offset, long nanos) {
        misses = 0;
        if (!duels.get(turn).observe(nanos)) {
            return;
        }
        rounds++;
        for (int i = 0; i < duels.size(); i++) {
            turn = duels.get(i).score() < duels.get(turn).score() ? i : turn;
        }
    }

    @Override
    public void missed() {
        misses++;
    }

    private void design() {
        long sizeBytes = stripe.sizeBytes();
        long pages = sizeBytes / PAGE_BYTES;
        Trial own;
        if (claim.sign() == Claim.Sign.WHOLE) {
            own = new Trial(stripe, sizeBytes, Trial.Start.PAUSED, false);
            LongSupplier shorter = () -> sizeBytes - (1 + random.nextLong(Math.max(1, pages / 4))) * PAGE_BYTES;
            add(own, () -> new Trial(stripe, shorter.getAsLong(), Trial.Start.PAUSED, false), Optional.empty());
        } else {
            own = new Trial(stripe, PAGE_BYTES, Trial.Start.CLOSE, false);
            for (int odd = 0; odd < 2; odd++) {
                Stripe half = new Stripe(2 * sizeBytes, stripe.offsetBytes() + odd * sizeBytes);
                Trial apart = new Trial(half, PAGE_BYTES, Trial.Start.AFTER, false);
                add(new Trial(half, PAGE_BYTES, Trial.Start.CLOSE, false), () -> apart, Optional.empty());
            }
        }
        for (long prime = 2, rest = pages; rest > 1; prime++) {
            if (rest % prime == 0) {
                addFraction(own, prime);
            }
            while (rest % prime == 0) {
                rest /= prime;
            }
        }
        turn = random.nextInt(duels.size());
    }

    private void addFraction(Trial own, long parts) {
        long partBytes = stripe.sizeBytes() / parts;
        Supplier<Trial> shifted = () -> {
            long offset = stripe.offsetBytes() + random.nextLong(1, parts) * partBytes;
            return new Trial(new Stripe(stripe.sizeBytes(), offset), own.pieceBytes(), own.start(), false);
        };
        add(own, shifted, Optional.of(new Stripe(partBytes, stripe.offsetBytes())).filter(s -> canExamine(s.sizeBytes())));
    }

    private void add(Trial own, Supplier<Trial> rivals, Optional<Stripe> smaller) {
        Duel duel = new Duel(own, rivals, smaller, random);
        duel.setScore(firstScore);
        duels.add(duel);
    }

/** Whether any trial has been asked for. */
boolean begun() { return begun; }

int duels() { return duels.size(); }
}
