package dev.blkmimic.plugins.diskmimic.table;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.random.RandomGenerator;

/**
 * Chooses the distances that off-line probing times, by recursive interpolation (Popovici 2007, §3.6.3). It works
 * outwards, one stretch at a time and in both directions alike, so what it has done is of use wherever it is stopped.
 */
public final class ProbePlan {
    /** From {@link #wantedBytes}: every distance within reach is known. */
    public static final long DONE = Long.MIN_VALUE;

    /** A stretch grows while it is straight and shrinks when it is not, so it settles below the length of a track. */
    private static final int MIN_STRETCH = 128;

    private static final int MAX_STRETCH = 4096;

    /** Within the length of one probe, nothing finer is worth knowing. */
    private static final int FINEST_SECTORS = DistanceTable.CELL_BYTES / ProbedTimes.SECTOR_BYTES;

    private record Range(int left, int right) {}

    private final ProbedTimes times;
    private final RandomGenerator random;
    private final int reach;
    private final int step;
    private final NavigableMap<Integer, Float> timed = new TreeMap<>();
    private final ArrayDeque<Range> open = new ArrayDeque<>();
    private ProbedCurve curve;
    private int stretch = MIN_STRETCH;
    private boolean split;
    private int wanted;

    /** Goes on from where {@code times} ends, in multiples of the device's block. */
    public ProbePlan(ProbedTimes times, long reachBytes, int blockBytes, RandomGenerator random) {
        this.times = times;
        this.random = random;
        step = Math.max(1, blockBytes / ProbedTimes.SECTOR_BYTES);
        reach = (int) (reachBytes / ProbedTimes.SECTOR_BYTES) / step * step;
        curve = times.forwards;
        wanted = choose();
    }

    /** The distance to time next, or {@link #DONE}. */
    public long wantedBytes() {
        return wanted < 0 ? DONE : (curve == times.forwards ? 1L : -1L) * wanted * ProbedTimes.SECTOR_BYTES;
    }

    /** Takes the mean time of the wanted distance. */
    public void timed(double meanNanos) {
        timed.put(wanted, (float) meanNanos);
        wanted = choose();
    }

    /** From 0 to 100. */
    public double percentDone() {
        int done = Math.min(reach, times.forwards.frontier()) + Math.min(reach, times.backwards.frontier());
        return wanted < 0 ? 100 : Math.max(0, 50.0 * done / reach);
    }

    private int choose() {
        while (!open.isEmpty() || startStretch()) {
            Range range = open.getFirst();
            if (!timed.containsKey(range.left) || !timed.containsKey(range.right)) {
                return timed.containsKey(range.left) ? range.right : range.left;
            }
            if (!settle(range)) {
                int check;
                do {
                    check = range.left + step * random.nextInt(1, (range.right - range.left) / step);
                } while (timed.containsKey(check));
                return check;
            }
        }
        return -1;
    }

    /** Accepts or splits the first range if its check points allow, and says whether they did. */
    private boolean settle(Range range) {
        Map<Integer, Float> checks = timed.subMap(range.left, false, range.right, false);
        double left = requireNonNull(timed.get(range.left));
        double slope = (requireNonNull(timed.get(range.right)) - left) / (range.right - range.left);
        double worstError = 0;
        int worst = range.left;
        for (var check : checks.entrySet()) {
            double error = Math.abs(left + slope * (check.getKey() - range.left) - check.getValue()) / check.getValue();
            worst = error > worstError ? check.getKey() : worst;
            worstError = Math.max(error, worstError);
        }
        if (checks.size() >= (range.right - range.left) / step - 1
                || range.right - range.left <= FINEST_SECTORS
                || worstError < Interpolation.allowedError(checks.size())) {
            open.removeFirst();
            return true;
        }
        if (worstError >= Interpolation.allowedError(Integer.MAX_VALUE)) {
            open.removeFirst();
            open.addFirst(new Range(worst, range.right));
            open.addFirst(new Range(range.left, worst));
            split = true;
            return true;
        }
        return false;
    }

    private boolean startStretch() {
        timed.tailMap(curve.frontier(), false).forEach(curve::append);
        timed.clear();
        stretch = Math.max(MIN_STRETCH, Math.min(MAX_STRETCH, split ? stretch * 3 / 4 : stretch * 5 / 4));
        split = false;
        curve = times.backwards.frontier() < times.forwards.frontier() ? times.backwards : times.forwards;
        int from = Math.max(0, curve.frontier());
        if (from >= reach) {
            return false;
        }
        if (curve.points() > 0) {
            timed.put(from, (float) curve.nanos(from));
        }
        open.add(new Range(from, Math.min(reach, from + Math.max(1, stretch / step) * step)));
        return true;
    }
}
