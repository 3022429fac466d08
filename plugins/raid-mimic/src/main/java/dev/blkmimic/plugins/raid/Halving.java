package dev.blkmimic.plugins.raid;

/**
 * Learns whether a guest's window is better written in two pieces or in one. Drives that queue commands stream when
 * the next piece is already there; drives that do not lose a turn on each piece, so fewer are better.
 */
final class Halving {
    /** The time between comparisons, in multiples of what one takes. It doubles while they agree. */
    private static final int MIN_SPACING = 4;

    private static final int MAX_SPACING = 128;

    private enum Step {
        INCUMBENT,
        CHALLENGER,
        REST
    }

    private final Pace pace;
    private final Sample sample;
    private Step step = Step.INCUMBENT;
    private boolean halves = true;
    private double incumbentNanosPerByte;

    /** A running mean of the logarithm of what halves gain. */
    private double advantage;

    private int spacing = MIN_SPACING;
    private long compareAtNanos;

    Halving(Pace pace) {
        this.pace = pace;
        sample = new Sample(pace);
    }

    /** Whether to write two pieces to a window just now. */
    boolean halves() {
        return halves != (step == Step.CHALLENGER);
    }

    /** To be called after each write while aligning. */
    void update() {
        if (step == Step.REST) {
            if (pace.busyNanos() >= compareAtNanos) {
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
        compareAtNanos = pace.busyNanos() + spacing * sample.nanos();
        step = Step.REST;
    }

    private void begin(Step next) {
        step = next;
        sample.restart();
    }
}
