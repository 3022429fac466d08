package dev.blkmimic.lab.workload;

import dev.blkmimic.spi.option.Option;

/** The four Postmark workloads of Riska 2007, table 2: small or large files, in a small or large working set. */
public enum PostmarkSet {
    SS(9 << 10, 15 << 10, 10_000, 100_000),
    SL(9 << 10, 15 << 10, 200_000, 100_000),
    LS(100 << 10, 3 << 20, 1_000, 20_000),
    LL(100 << 10, 3 << 20, 4_250, 20_000);

    public static final Option<PostmarkSet> OPTION = Option.choice("set", SS, "file size, then working set");
    public static final Option<Double> SCALE =
            Option.number("scale", 1, 0.0001, 100, "multiplies the numbers of files and transactions");

    public final int minBytes;
    public final int maxBytes;
    private final int files;
    private final int transactions;

    PostmarkSet(int minBytes, int maxBytes, int files, int transactions) {
        this.minBytes = minBytes;
        this.maxBytes = maxBytes;
        this.files = files;
        this.transactions = transactions;
    }

    public int files(double scale) {
        return (int) Math.max(1, files * scale);
    }

    public int transactions(double scale) {
        return (int) Math.max(1, transactions * scale);
    }
}
