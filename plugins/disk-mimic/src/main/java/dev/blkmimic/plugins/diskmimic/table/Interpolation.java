package dev.blkmimic.plugins.diskmimic.table;

/**
 * Fills the gap between two timed cells with a straight line, where the timed cells around it confirm that the times
 * lie on one (Popovici 2007, §3.6.3). Those cells stand in for the check points that off-line probing would choose.
 */
final class Interpolation {
    /** Table 3.2: the error that is acceptable with so many check points. */
    private static final double[] ERROR_BY_CHECKS = {0, 0.01, 0.02, 0.05, 0.10, 0.15, 0.15, 0.15, 0.15, 0.15, 0.20};

    private static final int MAX_CHECKS = ERROR_BY_CHECKS.length - 1;

    /** Timed cells gathered on each side: enough for the longest line to end at the new one. */
    private static final int SIDE = MAX_CHECKS + 1;

    /** How far to look for them, which bounds the work for one timing. */
    private static final int SEARCH_CELLS = 128;

    private final int[] cells = new int[2 * SIDE + 1];
    private final double[] nanos = new double[2 * SIDE + 1];
    private int first;
    private int last;

    /** The relative error that so many check points allow. */
    static double allowedError(int checks) {
        return ERROR_BY_CHECKS[Math.min(checks, MAX_CHECKS)];
    }

    /** Judges anew the gaps on both sides of a timed cell. */
    void refresh(TransitionRow row, int cell) {
        boolean gapBelow = row.holds(cell - 1L) && row.count(cell - 1) == 0;
        boolean gapAbove = row.holds(cell + 1L) && row.count(cell + 1) == 0;
        if (!gapBelow && !gapAbove) {
            return;
        }
        cells[SIDE] = cell;
        nanos[SIDE] = row.steadyNanos(cell);
        first = gather(row, cell, -1);
        last = gather(row, cell, 1);
        if (gapBelow && first < SIDE) {
            fill(row, SIDE - 1);
        }
        if (gapAbove && last > SIDE) {
            fill(row, SIDE);
        }
        // A new point may be the last check that a gap further away was waiting for.
        for (int gap = first; gap < last && row.count(cell) == 1; gap++) {
            if (cells[gap + 1] - cells[gap] > 1 && Double.isNaN(row.nanos(cells[gap] + 1)) && isConfirmed(gap)) {
                fill(row, gap);
            }
        }
    }

    /** Notes the timed cells in one direction, and returns the index of the farthest. */
    private int gather(TransitionRow row, int cell, int step) {
        int found = 0;
        for (int away = 1; away <= SEARCH_CELLS && found < SIDE; away++) {
            int at = cell + away * step;
            if (row.holds(at) && row.count(at) > 0) {
                found++;
                cells[SIDE + found * step] = at;
                nanos[SIDE + found * step] = row.steadyNanos(at);
            }
        }
        return SIDE + found * step;
    }

    private void fill(TransitionRow row, int gap) {
        boolean confirmed = isConfirmed(gap);
        for (int cell = cells[gap] + 1; cell < cells[gap + 1]; cell++) {
            row.estimate(cell, confirmed ? onLine(gap, gap + 1, cell) : Double.NaN);
        }
    }

    private boolean isConfirmed(int gap) {
        for (int left = gap; left >= first; left--) {
            for (int right = Math.max(gap + 1, left + 2); right <= Math.min(last, left + MAX_CHECKS + 1); right++) {
                if (isStraight(left, right)) {
                    return true;
                }
            }
        }
        return false;
    }

    private boolean isStraight(int left, int right) {
        double error = allowedError(right - left - 1);
        for (int check = left + 1; check < right; check++) {
            if (Math.abs(onLine(left, right, cells[check]) - nanos[check]) > error * nanos[check]) {
                return false;
            }
        }
        return true;
    }

    private double onLine(int left, int right, int cell) {
        return nanos[left] + (nanos[right] - nanos[left]) * (cell - cells[left]) / (cells[right] - cells[left]);
    }
}
