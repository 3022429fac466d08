package dev.blkmimic.lab.trace;

import java.util.Arrays;
import java.util.stream.IntStream;

/** How far a model's service times lie from measured ones. Results are in the unit of the arguments. */
public final class Demerit {
    private Demerit() {}

    /** The root mean square of the horizontal distance between two distributions (Ruemmler and Wilkes 1994). */
    public static double of(double[] measured, double[] modelled) {
        requirePairs(measured, modelled);
        double[] left = Arrays.stream(measured).sorted().toArray();
        double[] right = Arrays.stream(modelled).sorted().toArray();
        return Math.sqrt(IntStream.range(0, left.length)
                        .mapToDouble(i -> (left[i] - right[i]) * (left[i] - right[i]))
                        .sum()
                / left.length);
    }

    /** The mean error, request by request. */
    public static double meanAbsoluteError(double[] measured, double[] modelled) {
        requirePairs(measured, modelled);
        return IntStream.range(0, measured.length)
                        .mapToDouble(i -> Math.abs(measured[i] - modelled[i]))
                        .sum()
                / measured.length;
    }

    private static void requirePairs(double[] measured, double[] modelled) {
        if (measured.length == 0 || measured.length != modelled.length) {
            throw new IllegalArgumentException(measured.length + " measured times against " + modelled.length);
        }
    }
}
