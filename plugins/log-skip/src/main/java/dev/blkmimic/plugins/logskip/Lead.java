package dev.blkmimic.plugins.logskip;

import java.util.Arrays;

/**
 * How far ahead of the head to aim, for one class of sizes and think times. A step too little costs a whole rotation
 * and a step too much only that step. A busy host makes some writes miss at any lead, so neighbours are compared by their miss rates, beyond what chance explains.
 */
final class Lead {
    /** Steps in a rotation. */
    static final int STEPS = 64;

    static final int MAX = STEPS * 7 / 8;
    private static final int MEMORY = 512;
    private static final int PROOF = 24;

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
        boolean hopeless = misses[best - 1] >= 3 && surelyWorse(best - 1, best);
        return best > 1 && uses % (hopeless ? MEMORY : 4) == 2 ? best - 1 : best;
    }

    void learn(int steps, boolean missed) {
        if (++tries[steps] > MEMORY) {
            tries[steps] /= 2;
            misses[steps] /= 2;
        }
        misses[steps] += missed ? 1 : 0;
        recent = steps == best ? (recent << 1 | (missed ? 1 : 0)) & 0xff : recent;
        if (Integer.bitCount(recent) >= 6) {
            // Something has changed, and what was learned no longer holds.
            Arrays.fill(tries, 0);
            Arrays.fill(misses, 0);
            move(best + 2 > MAX ? first : best + 2);
        } else if (best < MAX && surelyWorse(best, best + 1)) {
            move(best + 1);
        } else if (best > 1 && tries[best - 1] >= PROOF && missRate(best - 1) - missRate(best) < 0.5 / STEPS) {
            move(best - 1);
        }
    }

    private void move(int steps) {
        best = steps;
        recent = 0;
    }

    /** Whether the shorter lead misses so much more often that the longer is worth its step. */
    private boolean surelyWorse(int shorter, int longer) {
        if (tries[shorter] == 0 || tries[longer] == 0) {
            return false;
        }
        double pooled = (misses[shorter] + misses[longer]) / (tries[shorter] + tries[longer]);
        double chance = Math.sqrt(pooled * (1 - pooled) * (1 / tries[shorter] + 1 / tries[longer]));
        return missRate(shorter) - missRate(longer) > 1.0 / STEPS + 1.5 * chance;
    }

    private double missRate(int steps) {
        return misses[steps] / Math.max(1, tries[steps]);
    }
}
