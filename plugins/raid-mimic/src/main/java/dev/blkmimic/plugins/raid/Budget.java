package dev.blkmimic.plugins.raid;

/**
 * Bounds what exploring may cost. It measures the pace of unshaped writes now and then, and charges the time that
 * exploring takes beyond that pace against a share of the first 4 GiB, and a smaller share of all time thereafter.
 */
final class Budget {
    private static final double ADVANCE_BYTES = 0.01 * (4L << 30);
    private static final double EXTENSION = 1.5;
    private static final double INCOME = 0.006;

    /** The unshaped pace is only an estimate, so exploring is charged as if it were this much quicker. */
    private static final double CAUTION = 0.98;

    private static final double MAX_SLOWING = 1.02;
    private static final int MAX_SPACING = 32;

    /** How exploring is paid for. */
    enum Terms {
        /** It stops when the account is empty. */
        STRICT,
        /** It stops at a limited debt. */
        EXTENDED,
        /** It goes on, and the debt is repaid afterwards. */
        OVERDRAFT,
        /** It goes on at no charge. */
        FREE
    }

    private final Pace pace;
    private final Sample sample;
    private double plainNanosPerByte;
    private double spentNanos;
    private boolean exploring;
    private boolean free;
    private long resampleAtNanos;
    private int spacing = 1;
    private long chargedNanos;
    private long chargedBytes;

    Budget(Pace pace) {
        this.pace = pace;
        sample = new Sample(pace);
    }

    /** Settles the account after a write. */
    void update(Terms terms) {
        free = terms == Terms.FREE;
        long nanos = pace.busyNanos() - chargedNanos;
        long bytes = pace.writtenBytes() - chargedBytes;
        chargedNanos += nanos;
        chargedBytes += bytes;
        double lostNanos = exploring && !free ? nanos - CAUTION * plainNanosPerByte * bytes : 0;
        // Savings count for a little, since a short piece may be followed by a long one.
        spentNanos = Math.max(-advanceNanos() / 8, spentNanos + lostNanos - INCOME * nanos);
        if (exploring) {
            exploring = spentNanos < limitNanos(terms) && (terms != Terms.STRICT || pace.busyNanos() < resampleAtNanos);
            if (!exploring) {
                sample.restart();
            }
        } else if (sample.complete()) {
            // Guests fall into slower rhythms after a disturbance, so a slower sample is believed only by degrees.
            double measured = sample.nanosPerByte();
            plainNanosPerByte = plainNanosPerByte == 0 ? measured : Math.min(measured, MAX_SLOWING * plainNanosPerByte);
            exploring = spentNanos < limitNanos(terms) - advanceNanos() / 8;
            resampleAtNanos = pace.busyNanos() + spacing * sample.nanos();
            spacing = exploring ? Math.min(MAX_SPACING, 2 * spacing) : spacing;
            sample.restart();
        }
    }

    boolean exploring() {
        return exploring;
    }

    /** Whether trials are charged, and half of the advance is gone. */
    boolean tight() {
        return !free && spentNanos > advanceNanos() / 2;
    }

    /** What a byte costs unshaped, or 0 before that is known. */
    double plainNanosPerByte() {
        return plainNanosPerByte;
    }

    private double advanceNanos() {
        return ADVANCE_BYTES * plainNanosPerByte;
    }

    private double limitNanos(Terms terms) {
        return switch (terms) {
            case STRICT -> advanceNanos();
            case EXTENDED -> EXTENSION * advanceNanos();
            case OVERDRAFT, FREE -> Double.POSITIVE_INFINITY;
        };
    }
}
