package dev.blkmimic.plugins.freeblock;

import dev.blkmimic.spi.Clock;

/**
 * A token bucket for the delay that background reads may cause guests. Credit accrues at the budget's rate, and each
 * measured delay spends it.
 */
final class DelayBudget {
    /** Losses are estimates, so the aim lies a little below the budget. */
    private static final double TARGET_SHARE = 0.85;

    private static final double MAX_CREDIT_NANOS = 300e6;

    private final double rate;
    private double creditNanos;
    private double lostNanos;
    private long activeNanos;
    private long atNanos = Clock.NEVER;

    DelayBudget(double budget) {
        rate = TARGET_SHARE * budget;
    }

    double creditNanos(long nowNanos) {
        long passed = Math.max(0, nowNanos - atNanos);
        atNanos = nowNanos;
        activeNanos += passed;
        creditNanos = Math.min(MAX_CREDIT_NANOS, creditNanos + rate * (double) passed);
        return creditNanos;
    }

    /** When it is out of debt, if nothing more is lost. */
    long debtRepaidAtNanos(long nowNanos) {
        return nowNanos + (long) Math.ceil(Math.max(0, -creditNanos(nowNanos)) / rate);
    }

    void spend(double nanos) {
        // A stall of the device is not one read's doing, and would take minutes to pay off.
        creditNanos -= Math.min(nanos, MAX_CREDIT_NANOS);
        lostNanos += nanos;
    }

    double lostPercent() {
        return 100 * lostNanos / (double) Math.max(1, activeNanos);
    }
}
