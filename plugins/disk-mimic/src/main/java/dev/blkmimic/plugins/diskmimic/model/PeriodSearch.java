package dev.blkmimic.plugins.diskmimic.model;

import dev.blkmimic.spi.model.DeviceModel;
import java.util.Arrays;
import java.util.stream.DoubleStream;

/** Finds the rotation period from short read series with two sizes of step, or finds that there is none. */
final class PeriodSearch {
    private static final int SERIES_COUNT = 6;
    private static final long SHORT = DeviceModel.PROBE_BYTES;
    private static final long LONG = 3 * SHORT;

    // From 60,000 down to 1,500 rpm.
    private static final double MIN_PERIOD_NANOS = 1e6;
    private static final double MAX_PERIOD_NANOS = 40e6;

    /** The most scatter, in turns, under which angles are of any use. */
    private static final double MAX_NOISE = 0.1;

    private final double[] shortIntervals = new double[2 * SERIES_COUNT];
    private final double[] longIntervals = new double[2 * SERIES_COUNT];
    private int count;

    /** The results, once {@link #isDone}. The period is 0 if the device does not rotate. */
    double periodNanos;

    double noiseTurns;
    double turnsPerByte;

    static BackwardReadSeries series(long topOffset) {
        return new BackwardReadSeries(topOffset, SHORT, LONG, SHORT, LONG);
    }

    /** Takes a finished read series, and says whether the search is over. */
    boolean isDone(BackwardReadSeries series) {
        for (int step = 0; step < 4; step += 2) {
            shortIntervals[count] = series.interval(step);
            longIntervals[count++] = series.interval(step + 1);
        }
        if (series.usualInterval() < MIN_PERIOD_NANOS) {
            return true;
        }
        if (count < shortIntervals.length) {
            return false;
        }
        double afterShort = BackwardReadSeries.middle(shortIntervals, count);
        double afterLong = BackwardReadSeries.middle(longIntervals, count);
        double stepNanos = Math.max(0, afterShort - afterLong) * SHORT / (LONG - SHORT);
        double period = afterShort + stepNanos;
        double[] deviations = DoubleStream.concat(
                        Arrays.stream(shortIntervals).map(nanos -> Math.abs(nanos - afterShort)),
                        Arrays.stream(longIntervals).map(nanos -> Math.abs(nanos - afterLong)))
                .toArray();
        noiseTurns = Math.max(0.003, 1.4 * BackwardReadSeries.middle(deviations, deviations.length) / period);
        turnsPerByte = stepNanos / period / SHORT;
        periodNanos = period < MAX_PERIOD_NANOS && noiseTurns < MAX_NOISE ? period : 0;
        return true;
    }
}
