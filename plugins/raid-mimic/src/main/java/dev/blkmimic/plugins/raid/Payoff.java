package dev.blkmimic.plugins.raid;

/** Measures aligned against unshaped writing, side by side and ever more rarely, and steps aside if aligning loses. */
final class Payoff {
    private static final double LOSING_GAIN = 0.95;

    /** The time between measurements, in multiples of what one takes. */
    private static final int MIN_SPACING = 4;

    private static final int MAX_SPACING = 512;

    private enum Step {
        PLAIN,
        ALIGNED,
        REST
    }

    private final Pace pace;
    private final Sample sample;
    private Step step;
    private double plainNanosPerByte;
    private double gain;
    private int losses;
    private long spentNanos;
    private long measureAtNanos;

    /** Starts from a known gain, or from the cost of unshaped writes; each is 0 if it is unknown. */
    Payoff(Pace pace, double gain, double plainNanosPerByte) {
        this.pace = pace;
        this.gain = gain;
        this.plainNanosPerByte = plainNanosPerByte;
        sample = new Sample(pace);
        step = plainNanosPerByte > 0 ? Step.ALIGNED : Step.REST;
        measureAtNanos = pace.busyNanos() + 60_000_000_000L;
    }

    /** To be called after each write. */
    void update() {
        if (step == Step.REST) {
            if (pace.busyNanos() >= measureAtNanos) {
                spentNanos = 0;
                begin(Step.PLAIN);
            }
        } else if (sample.complete()) {
            spentNanos += sample.nanos();
            if (step == Step.PLAIN) {
                plainNanosPerByte = sample.nanosPerByte();
                begin(Step.ALIGNED);
            } else {
                conclude();
            }
        }
    }

    boolean measuring() {
        return step != Step.REST;
    }

    boolean aligning() {
        return step == Step.ALIGNED || (step == Step.REST && !steppedAside());
    }

    /** One loss may be a change of workload between the two samples, so it takes two in a row. */
    boolean steppedAside() {
        return losses >= 2;
    }

    /** Aligned throughput over unshaped throughput, or 0 if it is unknown. */
    double gain() {
        return gain;
    }

    private void conclude() {
        gain = plainNanosPerByte / sample.nanosPerByte();
        losses = gain < LOSING_GAIN ? losses + 1 : 0;
        int spacing = losses == 0 ? MAX_SPACING : Math.min(MAX_SPACING, MIN_SPACING << Math.min(losses - 1, 8));
        measureAtNanos = pace.busyNanos() + spacing * spentNanos;
        step = Step.REST;
    }

    private void begin(Step next) {
        step = next;
        sample.restart();
    }
}
