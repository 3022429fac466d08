package dev.blkmimic.plugins.logskip;

import java.util.Arrays;

/**
 * How far ahead of the head to aim, for one class of sizes and think times. A step too little costs a whole rotation
 * and a step too much only that step, so it moves up at once and down only on long evidence.
 */
final class Lead {
    /** Steps in a rotation. */
    static final int STEPS = 64;

    static final int MAX = STEPS * 7 / 8;
    private static final int MEMORY = 512;
    private static final int PROOF = 48;

    private final float[] tries = new float[STEPS];
    private final float[] misses = new float[STEPS];
    private final int first;
    private int best;
    private int uses;

    /** One bit for each of the last eight writes at the best lead: whether it missed. */
    private int recent;

    Lead(int steps) {
        first = Math.max(1, Math.min(MAX, steps));
        best = first;
    }

    int best() {
        return best;
    }

    /** The lead for the next write: mostly the best, and now and then a neighbour. */
    int next() {
        uses++;
        if (uses % 8 == 0) {
            return best + 1;
        }
        boolean hopeless = missRate(best - 1) - missRate(best) > 2.0 / STEPS;
        return best > 1 && uses % (hopeless ? MEMORY : 8) == 4 ? best - 1 : best;
    }

    void learn(int steps, boolean missed) {
        if (++tries[steps] > MEMORY) {
            tries[steps] /= 2;
            misses[steps] /= 2;
        }
        misses[steps] += missed ? 1 : 0;
        recent = steps == best ? (recent << 1 | (missed ? 1 : 0)) & 0xff : recent;
        if (Integer.bitCount(recent) >= 4) {
            // Something has changed, and what was learned no longer holds.
            Arrays.fill(tries, 0);
            Arrays.fill(misses, 0);
            move(best + 2 > MAX ? first : best + 2);
        } else if (best < MAX
                && tries[best + 1] >= 4
                && misses[best] >= 2
                && missRate(best) - missRate(best + 1) > 1.5 / STEPS) {
            move(best + 1);
        } else if (best > 1 && tries[best - 1] >= PROOF && missRate(best - 1) - missRate(best) < 0.5 / STEPS) {
            move(best - 1);
        }
    }

    private void move(int steps) {
        best = steps;
        recent = 0;
    }

    private double missRate(int steps) {
        return misses[steps] / Math.max(1, tries[steps]);
    }
}
