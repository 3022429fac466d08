package dev.blkmimic.plugins.logskip;

/**
 * Tunes the lead, which is how far ahead of the head a write is placed, for one class of sizes and think times. A step
 * too little costs a whole rotation, and a step too much only that step. A busy host makes some writes miss at any
 * lead, so the miss rate alone says nothing. This is therefore stochastic approximation (Kiefer and Wolfowitz 1952):
 * writes use a slightly shorter and a slightly longer lead, and the lead follows the gradient of the cost between the
 * two. Misses that strike both sides cancel.
 */
final class LeadTuner {
    /** Steps in a rotation. */
    static final int STEPS = 64;

    static final int MAX = STEPS * 7 / 8;

    /**
     * The distance between the two sides in the end, as a share of the lead. Exploring costs about that much of a
     * write's time.
     */
    private static final double SPREAD = 1.0 / 20;

    private static final double MIN_SPREAD_STEPS = 0.25;

    /** How many steps a miss moves the lead in the end. */
    private static final double GAIN = 0.2;

    /** Both start this many times larger, since the probe ran before the JVM had warmed up. */
    private static final double FIRST_STEP_SCALE = 3;

    private static final double WRITES_TO_HALVE = 1024;

    private final int first;
    private double steps;
    private long writes;

    /** One bit for each of the last eight writes: whether it missed. */
    private int recent;

    LeadTuner(int steps) {
        first = Math.max(1, Math.min(MAX, steps));
        this.steps = first;
    }

    int best() {
        return (int) Math.round(steps);
    }

    /** The lead for the next write. The sides do not simply alternate, or a rhythm in the writes would favour one. */
    double next() {
        return Math.max(0, steps + (Long.bitCount(writes) % 2 == 0 ? 0.5 : -0.5) * spread());
    }

    void learn(double tried, boolean missed) {
        writes++;
        recent = (recent << 1 | (missed ? 1 : 0)) & 0xff;
        if (Integer.bitCount(recent) >= 7) {
            // Both sides miss, so there is no slope to follow.
            steps = steps + 2 > MAX ? first : steps + 2;
            recent = 0;
        } else {
            double forMiss = !missed ? 0 : tried < steps ? 1 : -1;
            double slope = spread() / 2 / STEPS - forMiss;
            steps = Math.max(1, Math.min(MAX, steps - GAIN * stepScale() * slope));
        }
    }

    private double spread() {
        return Math.max(MIN_SPREAD_STEPS, SPREAD * steps) * stepScale();
    }

    private double stepScale() {
        return Math.max(1, FIRST_STEP_SCALE / (1 + (double) writes / WRITES_TO_HALVE));
    }
}
