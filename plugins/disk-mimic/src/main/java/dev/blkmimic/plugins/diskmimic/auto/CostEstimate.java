package dev.blkmimic.plugins.diskmimic.auto;

/** The mean cost of a unit of work over the latest batches, with its standard error. */
final class CostEstimate {
    private final double[] work;
    private final double[] nanos;
    private int added;

    CostEstimate(int batches) {
        work = new double[batches];
        nanos = new double[batches];
    }

    void clear() {
        added = 0;
    }

    void add(double batchWork, double batchNanos) {
        int slot = added < work.length ? added : added % work.length;
        work[slot] = batchWork;
        nanos[slot] = batchNanos;
        added = added + 1 == 2 * work.length ? work.length : added + 1;
    }

    int batches() {
        return Math.min(added, work.length);
    }

    double costNanos() {
        return sum(nanos) / sum(work);
    }

    /** The standard error of the cost, as a share of it. */
    double relativeError() {
        double cost = costNanos();
        double squares = 0;
        for (int i = 0; i < batches(); i++) {
            squares += (nanos[i] - cost * work[i]) * (nanos[i] - cost * work[i]);
        }
        return Math.sqrt(squares * batches() / Math.max(1, batches() - 1)) / sum(nanos);
    }

    private double sum(double[] values) {
        double sum = 0;
        for (int i = 0; i < batches(); i++) {
            sum += values[i];
        }
        return sum;
    }
}
