package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.shape.Stripe;
import dev.blkmimic.spi.shape.WriteRun;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Finds the likeliest stripe by posterior sampling. It times blocks of trials that differ only in their offsets, and draws each offset in proportion to the likelihood so far, so unlikely candidates soon stop being tried. There are two kinds of block:
 *
 * <ul>
 *   <li>Whole pieces, as long as a candidate, are quick if they need no reads.
 *   <li>Short pieces, sent together with their leads, are quick if the two share no stripe. This needs only a cut on
 *       the boundary, so it finds stripes longer than anything that a guest has outstanding.
 * </ul>
 */
final class CandidateSearch implements Experiment {
    private static final int BLOCK_TRIALS = 6;
    private static final double WHOLE_ODDS = 10;
    private static final double CUT_ODDS = 6;
    private static final int DRAWS = 64;

    /** After this many draws without a boundary in the run, the likely ones lie further on. */
    private static final int NEAR_DRAWS = 4;

    private static final double MIN_LEADER_ODDS = 1;

    private final StripeCandidates candidates;
    private final CandidateLikelihoods wholes;
    private final CandidateLikelihoods cuts;
    private final RandomGenerator random;
    private final BooleanSupplier savingTime;
    private final List<Timing> block = new ArrayList<>();
    private final List<Stripe> places = new ArrayList<>();
    private @Nullable WriteTrial trial;
    private boolean wholeBlock;
    private long pieceBytes;
    private int leader;

    private record Timing(long offset, long nanos) {}

    /** Starts from the priors. While {@code savingTime} holds, trials use more bytes and less time. */
    CandidateSearch(int blockBytes, RandomGenerator random, BooleanSupplier savingTime) {
        candidates = new StripeCandidates(blockBytes);
        wholes = new CandidateLikelihoods(candidates, WHOLE_ODDS);
        cuts = new CandidateLikelihoods(candidates, CUT_ODDS);
        this.random = random;
        this.savingTime = savingTime;
    }

    /** The leading candidate, if it is likelier than no stripe at all. */
    Optional<Stripe> likeliest() {
        return weight(leader) > MIN_LEADER_ODDS ? Optional.of(candidates.stripe(leader)) : Optional.empty();
    }

    /** Makes the stripes of one size as likely as all others together. */
    void boostSize(long sizeBytes) {
        double sum = wholes.select(sizeBytes, sizeBytes);
        for (int candidate = 0; candidate < candidates.count(); candidate++) {
            if (candidates.stripe(candidate).sizeBytes() == sizeBytes) {
                wholes.setWeight(candidate, wholes.weight(candidate) / sum / 2);
                cuts.setWeight(candidate, wholes.weight(candidate));
            }
        }
    }

    /** Sends a candidate that failed its verification to the back. */
    void reject(Stripe stripe) {
        int candidate = candidates.indexOf(stripe);
        if (candidate >= 0) {
            wholes.setWeight(candidate, candidates.prior(candidate) / 20);
            cuts.setWeight(candidate, candidates.prior(candidate) / 20);
        }
        chooseLeader();
    }

    @Override
    public WriteTrial trial(WriteRun run, long reachBytes) {
        if (trial == null) {
            if (block.isEmpty()) {
                design(reachBytes);
            }
            trial = wholeBlock
                    ? new WriteTrial(
                            places.get(block.size()), pieceBytes, WriteTrial.Start.AFTER, savingTime.getAsBoolean())
                    : cutWithin(run);
        }
        return trial;
    }

    @Override
    public void observe(long offset, long nanos) {
        trial = null;
        block.add(new Timing(offset, nanos));
        if (block.size() == BLOCK_TRIALS) {
            conclude();
        }
    }

    @Override
    public void missed() {
        trial = null;
        if (wholeBlock) {
            conclude();
        }
    }

    private void design(long reachBytes) {
        double wholeWeight = wholes.select(0, reachBytes);
        wholeBlock = random.nextDouble() * (wholeWeight + cuts.select(0, Long.MAX_VALUE)) < wholeWeight;
        if (!wholeBlock) {
            long pages = Math.max(1, Math.min(8, reachBytes / 2 / StripeCandidates.MIN_CHUNK_BYTES));
            pieceBytes = (1 + random.nextLong(pages)) * StripeCandidates.MIN_CHUNK_BYTES;
            return;
        }
        pieceBytes = wholes.draw(random).sizeBytes();
        wholes.select(pieceBytes, pieceBytes);
        places.clear();
        while (places.size() < BLOCK_TRIALS) {
            Stripe place = wholes.draw(random);
            for (int draw = 0; draw < DRAWS && places.contains(place); draw++) {
                place = wholes.draw(random);
            }
            places.add(random.nextInt(places.size() + 1), places.contains(place) ? anywhere(pieceBytes) : place);
        }
    }

    private WriteTrial cutWithin(WriteRun run) {
        long last = Math.min(run.end() - pieceBytes, run.offset() + WriteTrialRunner.AMPLE_BYTES);
        // A block in which every cut suits the leader would say nothing about it.
        Stripe leadingStripe = candidates.stripe(leader);
        boolean control = random.nextBoolean();
        for (int draw = 0; draw < DRAWS; draw++) {
            boolean far = draw >= NEAR_DRAWS || savingTime.getAsBoolean();
            Stripe grid = cuts.draw(random);
            long offset = far ? grid.floor(last) : grid.ceiling(run.offset() + 1);
            long first = far ? (run.offset() + last) / 2 : run.offset();
            if (first < offset && offset <= last && !(control && leadingStripe.floor(offset) == offset)) {
                return new WriteTrial(grid, pieceBytes, WriteTrial.Start.TOGETHER, far);
            }
        }
        return new WriteTrial(
                anywhere(4 * StripeCandidates.MIN_CHUNK_BYTES), pieceBytes, WriteTrial.Start.TOGETHER, true);
    }

    private Stripe anywhere(long sizeBytes) {
        return new Stripe(sizeBytes, random.nextLong(sizeBytes) & -StripeCandidates.MIN_CHUNK_BYTES);
    }

    private void conclude() {
        // Ties must fall by chance, not by order.
        for (int i = 1; i < block.size(); i++) {
            Collections.swap(block, i, random.nextInt(i + 1));
        }
        block.sort(Comparator.comparingLong(Timing::nanos));
        long[] offsets = block.stream().mapToLong(Timing::offset).toArray();
        if (wholeBlock) {
            wholes.weigh(offsets, pieceBytes);
        } else {
            cuts.weigh(offsets, 0);
        }
        block.clear();
        chooseLeader();
    }

    private void chooseLeader() {
        for (int candidate = 0; candidate < candidates.count(); candidate++) {
            leader = weight(candidate) > weight(leader) ? candidate : leader;
        }
    }

    private double weight(int candidate) {
        return wholes.weight(candidate) + cuts.weight(candidate);
    }
}
