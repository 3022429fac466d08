package dev.blkmimic.plugins.logskip;

import java.io.IOException;
import java.util.Arrays;
import java.util.Optional;

/**
 * Finds the log's {@link TrackGeometry}: two sectors on one track are as far apart in angle as in bytes, and others are
 * not.
 */
final class TrackSurvey {
    private static final int MIN_TRACKS = 16;
    private static final double MIN_SKEW_TURNS = 0.05;

    /** Writes one sector, then another, and gives the turns between their completions. */
    interface Pairs {
        double turns(int first, int distance) throws IOException;
    }

    private final Pairs pairs;
    private final int logBytes;
    private final int sector;
    private double turnBytes;

    TrackSurvey(Pairs pairs, LogGeometry geometry, double roughTurnBytes) {
        this.pairs = pairs;
        logBytes = geometry.logBytes();
        sector = geometry.sectorBytes();
        turnBytes = roughTurnBytes;
    }

    /** Finds nothing unless the first two boundaries foretell the last. It leaves the spare time at none. */
    Optional<TrackGeometry> run() throws IOException {
        int first = logBytes < MIN_TRACKS * turnBytes ? 0 : nextBoundary(0);
        int bytes = first == 0 ? 0 : nextBoundary(first) - first;
        if (bytes < 0.9 * turnBytes) {
            return Optional.empty();
        }
        turnBytes = bytes;
        int last = first + ((logBytes - first) / bytes - 1) * bytes;
        if (!crosses(last - sector, sector) || crosses(last, bytes - sector)) {
            return Optional.empty();
        }
        // Some are changes of cylinder, whose skew is longer.
        double[] skews = new double[Math.min(MIN_TRACKS - 1, (last - first) / bytes + 1)];
        for (int i = 0; i < skews.length; i++) {
            skews[i] = excess(first + i * bytes - sector, sector);
        }
        return Optional.of(new TrackGeometry(first, bytes, median(skews), 0));
    }

    /** The start of the track after the one that holds {@code from}, by bisection, or 0. */
    private int nextBoundary(int from) throws IOException {
        int same = 0;
        int other = (int) (1.1 * turnBytes / sector) + 1;
        if (!crosses(from, other * sector)) {
            return 0;
        }
        while (other - same > 1) {
            int middle = (same + other) / 2;
            if (crosses(from, middle * sector)) {
                other = middle;
            } else {
                same = middle;
            }
        }
        return from + other * sector;
    }

    private boolean crosses(int from, int distance) throws IOException {
        return excess(from, distance) > MIN_SKEW_TURNS;
    }

    /** The angle between two sectors beyond what their distance explains: the median of three. */
    private double excess(int from, int distance) throws IOException {
        double[] turns = new double[3];
        for (int i = 0; i < turns.length; i++) {
            double more = pairs.turns(from, distance) - distance / turnBytes;
            turns[i] = more - Math.floor(more + 0.25);
        }
        return median(turns);
    }

    private static double median(double[] values) {
        return Arrays.stream(values).sorted().toArray()[values.length / 2];
    }
}
