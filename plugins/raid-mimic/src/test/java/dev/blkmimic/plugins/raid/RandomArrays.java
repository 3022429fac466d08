package dev.blkmimic.plugins.raid;

import java.util.List;
import java.util.SplittableRandom;

/** Seeded arrays from all over the range that the search covers. */
final class RandomArrays {
    private static final List<String> MEMBERS =
            List.of("base", "base", "ibm-9lzx", "fast-both", "slow-rotate", "cheetah15k5", "nearline-4t");
    private static final List<String> PARITIES =
            List.of("left-asymmetric", "left-symmetric", "right-asymmetric", "right-symmetric");

    private RandomArrays() {}

    static String spec(long seed) {
        SplittableRandom random = new SplittableRandom(seed);
        int data = random.nextInt(2, 17);
        long chunk = 4096L << random.nextInt(9);
        long start = random.nextInt(4 * data) * chunk + (random.nextBoolean() ? 63 * 512 : 0);
        return "raid%d,disk=%s,data=%d,chunk=%dK,start=%d,parity=%s,noise=%dus"
                .formatted(
                        random.nextInt(5, 7),
                        MEMBERS.get(random.nextInt(MEMBERS.size())),
                        data,
                        chunk >> 10,
                        start,
                        PARITIES.get(random.nextInt(PARITIES.size())),
                        random.nextInt(100, 1001));
    }
}
