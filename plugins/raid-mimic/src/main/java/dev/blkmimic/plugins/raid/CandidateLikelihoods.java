package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.shape.Stripe;
import java.util.Arrays;
import java.util.random.RandomGenerator;

/**
 * The posterior odds of each candidate stripe, from one kind of trial. Trials are ranked by time within a block. The
 * likelihood of that ranking if the candidate's aligned pieces are quicker (a Plackett-Luce model) is divided by its
 * likelihood under a random order. Ranks do not depend on the device's speed, on drift between blocks or on outliers.
 */
final class CandidateLikelihoods {
    /** Keeps a candidate that was unlucky within reach of later luck. */
    private static final double FLOOR = 1e-4;

    private static final double CEILING = 1e12;

    private final StripeCandidates candidates;
    private final double odds;
    private final double[] weights;
    private final double[] cumulative;
    private final int[] favoured;

    /** Starts with the priors. A candidate's piece is taken to beat another at odds of {@code odds} to one. */
    CandidateLikelihoods(StripeCandidates candidates, double odds) {
        this.candidates = candidates;
        this.odds = odds;
        weights = new double[candidates.count()];
        cumulative = new double[weights.length];
        favoured = new int[weights.length];
        Arrays.setAll(weights, candidates::prior);
    }

    /** The odds of a candidate against there being no stripe. */
    double weight(int candidate) {
        return weights[candidate];
    }

    void setWeight(int candidate, double weight) {
        weights[candidate] = weight;
    }

    /**
     * Weighs a block.
     *
     * @param offsets where its pieces started, the quickest first
     * @param wholeBytes their length, if only whole stripes count, or else 0
     */
    void weigh(long[] offsets, long wholeBytes) {
        for (int rank = 0; rank < offsets.length; rank++) {
            int bit = 1 << rank;
            candidates.forEachWithBoundary(offsets[rank], candidate -> {
                favoured[candidate] |= wholeBytes % candidates.stripe(candidate).sizeBytes() == 0 ? bit : 0;
            });
        }
        for (int candidate = 0; candidate < weights.length; candidate++) {
            if (favoured[candidate] != 0) {
                double weight = weights[candidate] * ratio(favoured[candidate], offsets.length);
                weights[candidate] = Math.min(CEILING, Math.max(FLOOR * candidates.prior(candidate), weight));
                favoured[candidate] = 0;
            }
        }
    }

    /** Prepares {@link #draw} for the candidates with sizes in a range, and returns their summed weight. */
    double select(long minBytes, long maxBytes) {
        double sum = 0;
        for (int candidate = 0; candidate < weights.length; candidate++) {
            long sizeBytes = candidates.stripe(candidate).sizeBytes();
            sum += minBytes <= sizeBytes && sizeBytes <= maxBytes ? weights[candidate] : 0;
            cumulative[candidate] = sum;
        }
        return sum;
    }

    /** Draws a selected candidate by weight. */
    Stripe draw(RandomGenerator random) {
        double point = (1 - random.nextDouble()) * cumulative[cumulative.length - 1];
        int low = 0;
        for (int high = cumulative.length - 1; low < high; ) {
            int middle = (low + high) >>> 1;
            if (cumulative[middle] < point) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return candidates.stripe(low);
    }

    private double ratio(int favouredRanks, int trials) {
        double ratio = 1;
        for (int rank = 0; rank < trials; rank++) {
            int left = trials - rank;
            double rates = left + (odds - 1) * Integer.bitCount(favouredRanks >>> rank);
            ratio *= left * ((favouredRanks >>> rank & 1) == 1 ? odds : 1) / rates;
        }
        return ratio;
    }
}
