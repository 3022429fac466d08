package dev.blkmimic.lab.drive;

import dev.blkmimic.spi.option.Options;
import java.util.Random;

/** The platters' angle over time. The speed wanders up and down in straight lines around its nominal value. */
final class Spindle {
    /** Times are rounded to nanoseconds, which must never cost a whole turn. */
    private static final double GRACE_NANOS = 20;

    private final double periodNanos;
    private final double turnsPerNano;
    private final double drift;
    private final double cycleNanos;
    private final double firstTurns;
    private final double firstCycles;

    Spindle(Options options, Random random) {
        periodNanos = 60e9 / options.get(DriveOptions.RPM);
        turnsPerNano = 1 / periodNanos;
        drift = options.get(DriveOptions.DRIFT) / 1e6;
        cycleNanos = (double) options.get(DriveOptions.DRIFT_PERIOD);
        firstTurns = random.nextDouble();
        firstCycles = random.nextDouble();
    }

    /** How far the platters have turned by a time. */
    double turnsAt(long nanos) {
        return firstTurns + (nanos + gainedNanos(nanos)) * turnsPerNano;
    }

    /** The first time, from {@code nanos} on, at which an angle is under the heads. */
    long nextPassNanos(long nanos, double angleTurns) {
        double graceTurns = GRACE_NANOS * turnsPerNano;
        double ahead = angleTurns - turnsAt(nanos) + graceTurns;
        return afterNanos(nanos, ahead - Math.floor(ahead) - graceTurns);
    }

    /** When the platters will have made so many turns more than at {@code nanos}. */
    long afterNanos(long nanos, double turns) {
        double nominalNanos = turns * periodNanos;
        long guess = nanos + Math.round(nominalNanos);
        if (drift == 0) {
            return guess;
        }
        double gained = gainedNanos(nanos);
        // Each round shrinks the error by the drift, which is a hundredth at most.
        for (int round = 0; round < 3; round++) {
            guess = nanos + Math.round(nominalNanos - (gainedNanos(guess) - gained));
        }
        return guess;
    }

    /** How far ahead of a steady spindle this one is: the integral of a triangle wave. */
    private double gainedNanos(long nanos) {
        if (drift == 0) {
            return 0;
        }
        double cycles = firstCycles + nanos / cycleNanos;
        double phase = cycles - Math.floor(cycles);
        double area = phase < 0.5 ? phase * (1 - 2 * phase) : (phase - 0.5) * (2 * phase - 2);
        return drift * cycleNanos * area;
    }
}
