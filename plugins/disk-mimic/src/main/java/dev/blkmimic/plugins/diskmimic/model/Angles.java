package dev.blkmimic.plugins.diskmimic.model;

/** Arithmetic on angles, which are measured in turns. */
final class Angles {
    private Angles() {}

    /** From 0 up to 1. */
    static double fraction(double turns) {
        return turns - Math.floor(turns);
    }

    /** From -0.5 up to 0.5. */
    static double signed(double turns) {
        return turns - Math.floor(turns + 0.5);
    }

    /** The chance that a logistic variable exceeds {@code z}. The series is quick, and errs towards heavier tails. */
    static double tail(double z) {
        double a = Math.abs(z);
        double beyond = 1 / (2 + a * (1 + a * (1 / 2.0 + a * (1 / 6.0 + a * (1 / 24.0 + a / 120)))));
        return z >= 0 ? beyond : 1 - beyond;
    }
}
