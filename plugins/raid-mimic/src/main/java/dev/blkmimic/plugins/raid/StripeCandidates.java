package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.shape.Stripe;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.IntConsumer;

/**
 * The stripes that a search considers, numbered, each with its prior probability: 2 to 16 chunks of 4 KiB to 1 MiB,
 * starting at any chunk, and perhaps 63 sectors to either side of it.
 */
final class StripeCandidates {
    static final long MIN_CHUNK_BYTES = 4 << 10;

    private static final long MAX_CHUNK_BYTES = 1 << 20;
    private static final int MAX_DATA_DISKS = 16;
    private static final long OLD_PARTITION_BYTES = 63 * 512;
    private static final long[] SHIFTS = {0, -OLD_PARTITION_BYTES, OLD_PARTITION_BYTES};
    private static final double[] SHIFT_PRIORS = {0.65, 0.25, 0.1};

    /** The prior probability that an array starts with a whole stripe, over and above that of any other chunk. */
    private static final double UNSHIFTED_PRIOR = 0.3;

    /**
     * The candidates of one size, which are numbered from {@code first}: by shift, and then by start.
     *
     * @param stepBytes the smallest chunk that this size can be made of
     */
    private record Family(long sizeBytes, long stepBytes, int first) {
        int starts() {
            return (int) (sizeBytes / stepBytes);
        }
    }

    private final List<Family> families = new ArrayList<>();
    private final List<Stripe> stripes = new ArrayList<>();
    private final double[] priors;
    private final int shifts;

    StripeCandidates(int blockBytes) {
        shifts = OLD_PARTITION_BYTES % blockBytes == 0 ? SHIFTS.length : 1;
        Map<Stripe, Double> mass = new HashMap<>();
        Map<Long, Long> steps = new TreeMap<>();
        double total = 0;
        for (long chunk = MIN_CHUNK_BYTES; chunk <= MAX_CHUNK_BYTES; chunk *= 2) {
            for (int disks = 2; disks <= MAX_DATA_DISKS; disks++) {
                steps.putIfAbsent(chunk * disks, chunk);
                for (int shift = 0; shift < shifts; shift++) {
                    for (int start = 0; start < disks; start++) {
                        double startPrior = (1 - UNSHIFTED_PRIOR) / disks + (start == 0 ? UNSHIFTED_PRIOR : 0);
                        double prior = SHIFT_PRIORS[shift] * startPrior / Math.sqrt(disks);
                        mass.merge(new Stripe(chunk * disks, start * chunk + SHIFTS[shift]), prior, Double::sum);
                        total += prior;
                    }
                }
            }
        }
        steps.forEach(this::addFamily);
        double sum = total;
        priors = stripes.stream()
                .mapToDouble(stripe -> mass.getOrDefault(stripe, 0.0) / sum)
                .toArray();
    }

    int count() {
        return priors.length;
    }

    Stripe stripe(int candidate) {
        return stripes.get(candidate);
    }

    double prior(int candidate) {
        return priors[candidate];
    }

    /** The number of a stripe, or -1 if it is no candidate. */
    int indexOf(Stripe stripe) {
        return stripes.indexOf(stripe);
    }

    /** Visits each candidate that has a boundary at {@code offset}. */
    void forEachWithBoundary(long offset, IntConsumer visitor) {
        for (int shift = 0; shift < shifts; shift++) {
            long unshifted = offset - SHIFTS[shift];
            for (Family family : families) {
                if ((unshifted & (family.stepBytes - 1)) == 0) {
                    int start = Math.floorMod(unshifted / family.stepBytes, family.starts());
                    visitor.accept(family.first + shift * family.starts() + start);
                }
            }
        }
    }

    private void addFamily(long sizeBytes, long stepBytes) {
        families.add(new Family(sizeBytes, stepBytes, stripes.size()));
        for (int shift = 0; shift < shifts; shift++) {
            for (long start = 0; start < sizeBytes; start += stepBytes) {
                stripes.add(new Stripe(sizeBytes, start + SHIFTS[shift]));
            }
        }
    }
}
