package dev.blkmimic.plugins.raid;

/**
 * Limits the time that stripe detection may cost the guests. It samples the throughput of unshaped writes now and then,
 * and charges whatever time trials take beyond that. The allowance is a share of the time to write the first 4 GiB, and
 * a smaller share of all time after that.
 */
final class ExplorationBudget {
    private static final double ALLOWANCE_BYTES = 0.01 * (4L << 30);
    private static final double EXTENSION = 1.5;
    private static final double ONGOING_SHARE = 0.006;

    /** The unshaped throughput is only an estimate, so exploring is charged as if it were this much quicker. */
    private static final double BASELINE_MARGIN = 0.98;

    private static final double MAX_SLOWING = 1.02;
    private static final int MAX_SPACING = 32;

    /** How exploring is paid for. */
    enum Charging {
        /** It stops when the account is empty. */
        STRICT,
        /** It stops at a limited debt. */
        EXTENDED,
        /** It goes on, and the debt is repaid afterwards. */
        OVERDRAFT,
        /** It goes on at no charge. */
        FREE
    }

    private final WriteCounters counters;
    private final ThroughputSample sample;
    private double unshapedNanosPerByte;
    private double spentNanos;
    private boolean exploring;
    private boolean free;
    private long resampleAtNanos;
    private int spacing = 1;
    private long chargedNanos;
    private long chargedBytes;

    ExplorationBudget(WriteCounters counters) {
        this.counters = counters;
        sample = new ThroughputSample(counters);
    }

    /** Charges the time spent since the last write. */
    void update(Charging charging) {
        free = charging == Charging.FREE;
        long nanos = counters.busyNanos() - chargedNanos;
        long bytes = counters.writtenBytes() - chargedBytes;
        chargedNanos += nanos;
        chargedBytes += bytes;
        double lostNanos = exploring && !free ? nanos - BASELINE_MARGIN * unshapedNanosPerByte * bytes : 0;
        // Savings count for a little, since a short piece may be followed by a long one.
        spentNanos = Math.max(-allowanceNanos() / 8, spentNanos + lostNanos - ONGOING_SHARE * nanos);
        if (exploring) {
            exploring = spentNanos < limitNanos(charging)
                    && (charging != Charging.STRICT || counters.busyNanos() < resampleAtNanos);
            if (!exploring) {
                sample.restart();
            }
        } else if (sample.complete()) {
            // Guests fall into slower rhythms after a disturbance, so a slower sample is believed only by degrees.
            double measured = sample.nanosPerByte();
            unshapedNanosPerByte =
                    unshapedNanosPerByte == 0 ? measured : Math.min(measured, MAX_SLOWING * unshapedNanosPerByte);
            exploring = spentNanos < limitNanos(charging) - allowanceNanos() / 8;
            resampleAtNanos = counters.busyNanos() + spacing * sample.nanos();
            spacing = exploring ? Math.min(MAX_SPACING, 2 * spacing) : spacing;
            sample.restart();
        }
    }

    boolean exploring() {
        return exploring;
    }

    /** Whether trials are charged, and half of the initial allowance is spent. */
    boolean isRunningLow() {
        return !free && spentNanos > allowanceNanos() / 2;
    }

    /** What a byte costs unshaped, or 0 before that is known. */
    double unshapedNanosPerByte() {
        return unshapedNanosPerByte;
    }

    private double allowanceNanos() {
        return ALLOWANCE_BYTES * unshapedNanosPerByte;
    }

    private double limitNanos(Charging charging) {
        return switch (charging) {
            case STRICT -> allowanceNanos();
            case EXTENDED -> EXTENSION * allowanceNanos();
            case OVERDRAFT, FREE -> Double.POSITIVE_INFINITY;
        };
    }
}
