package dev.blkmimic.plugins.raid;

/** Compares aligned with unshaped throughput, at growing intervals, and turns alignment off if it is slower. */
final class GainMonitor {
    private static final double LOSING_GAIN = 0.95;

    /** The time between measurements, in multiples of what one takes. */
    private static final int MIN_SPACING = 4;

    private static final int MAX_SPACING = 512;

    private enum Step {
        UNSHAPED,
        ALIGNED,
        REST
    }

    private final WriteCounters counters;
    private final ThroughputSample sample;
    private Step step;
    private double unshapedNanosPerByte;
    private double gain;
    private int losses;
    private long spentNanos;
    private long measureAtNanos;

    /** Starts from a known gain, or from the cost of unshaped writes; each is 0 if it is unknown. */
    GainMonitor(WriteCounters counters, double gain, double unshapedNanosPerByte) {
        this.counters = counters;
        this.gain = gain;
        this.unshapedNanosPerByte = unshapedNanosPerByte;
        sample = new ThroughputSample(counters);
        step = unshapedNanosPerByte > 0 ? Step.ALIGNED : Step.REST;
        measureAtNanos = counters.busyNanos() + 60_000_000_000L;
    }

    /** To be called after each write. */
    void update() {
        if (step == Step.REST) {
            if (counters.busyNanos() >= measureAtNanos) {
                spentNanos = 0;
                begin(Step.UNSHAPED);
            }
        } else if (sample.complete()) {
            spentNanos += sample.nanos();
            if (step == Step.UNSHAPED) {
                unshapedNanosPerByte = sample.nanosPerByte();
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
        return step == Step.ALIGNED || (step == Step.REST && !isBypassed());
    }

    /** One loss may be a change of workload between the two samples, so it takes two in a row. */
    boolean isBypassed() {
        return losses >= 2;
    }

    /** Aligned throughput over unshaped throughput, or 0 if it is unknown. */
    double gain() {
        return gain;
    }

    private void conclude() {
        gain = unshapedNanosPerByte / sample.nanosPerByte();
        losses = gain < LOSING_GAIN ? losses + 1 : 0;
        int spacing = losses == 0 ? MAX_SPACING : Math.min(MAX_SPACING, MIN_SPACING << Math.min(losses - 1, 8));
        measureAtNanos = counters.busyNanos() + spacing * spentNanos;
        step = Step.REST;
    }

    private void begin(Step next) {
        step = next;
        sample.restart();
    }
}
