package dev.blkmimic.plugins.raid;

/**
 * Measures whether a guest's outstanding writes go faster as two pieces or as one. A drive that queues commands streams
 * when the next piece is already there. One that does not loses a rotation on each piece, so fewer are better.
 */
final class PieceCountTuner {
    /** The time between comparisons, in multiples of what one takes. It doubles while they agree. */
    private static final int MIN_SPACING = 4;

    private static final int MAX_SPACING = 128;

    private enum Step {
        INCUMBENT,
        CHALLENGER,
        REST
    }

    private final WriteCounters counters;
    private final ThroughputSample sample;
    private Step step = Step.INCUMBENT;
    private boolean halves = true;
    private double incumbentNanosPerByte;

    /** A running mean of the logarithm of what halves gain. */
    private double advantage;

    private int spacing = MIN_SPACING;
    private long compareAtNanos;

    PieceCountTuner(WriteCounters counters) {
        this.counters = counters;
        sample = new ThroughputSample(counters);
    }

    /** Whether to write two pieces to a window just now. */
    boolean halves() {
        return halves != (step == Step.CHALLENGER);
    }

    /** To be called after each write while aligning. */
    void update() {
        if (step == Step.REST) {
            if (counters.busyNanos() >= compareAtNanos) {
                begin(Step.INCUMBENT);
            }
        } else if (sample.complete()) {
            if (step == Step.INCUMBENT) {
                incumbentNanosPerByte = sample.nanosPerByte();
                begin(Step.CHALLENGER);
            } else {
                conclude();
            }
        }
    }

    private void conclude() {
        double incumbentGain = Math.log(sample.nanosPerByte() / incumbentNanosPerByte);
        advantage = (advantage + (halves ? incumbentGain : -incumbentGain)) / 2;
        spacing = incumbentGain > 0 ? Math.min(MAX_SPACING, 2 * spacing) : MIN_SPACING;
        halves = advantage > 0;
        compareAtNanos = counters.busyNanos() + spacing * sample.nanos();
        step = Step.REST;
    }

    private void begin(Step next) {
        step = next;
        sample.restart();
    }
}
