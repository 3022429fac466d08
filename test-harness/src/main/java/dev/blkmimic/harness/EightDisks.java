package dev.blkmimic.harness;

/** What an independent simulator gives for the disks of Popovici's table 3.1. */
public final class EightDisks {
    /** Each disk's mean time for a random read under FIFO, SSTF, C-LOOK and the greedy oracle, as CSV. */
    public static final String SERVICE_MILLIS = """
            base, 8.58, 5.60, 5.57, 4.24
            fast-seek, 5.00, 4.30, 4.30, 2.11
            slow-seek, 27.54, 9.94, 9.69, 9.80
            fast-rotate, 6.47, 3.47, 3.45, 3.26
            slow-rotate, 11.77, 8.75, 8.76, 5.01
            fast-both, 2.86, 2.20, 2.19, 1.73
            more-capacity, 6.61, 4.94, 4.96, 3.15
            less-capacity, 10.38, 6.72, 6.59, 5.84
            """;

    private EightDisks() {}
}
