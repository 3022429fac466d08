package dev.blkmimic.plugins.diskmimic.table;

import java.nio.ByteBuffer;

/** What a further byte costs: the least-squares slope of time over length, among requests of like distance. */
final class TransferRate {
    static final int STORED_BYTES = 2 * Double.BYTES;

    /** Holds the slope near zero until lengths have differed by some 64 KiB in all, since rotation hides less. */
    private static final double RIDGE_SQUARE_BYTES = 65_536.0 * 65_536.0;

    private double sumOfSquares;
    private double sumOfProducts;

    /** Takes how far one request lay from the means of its like. */
    void add(double extraBytes, double extraNanos) {
        sumOfSquares += extraBytes * extraBytes;
        sumOfProducts += extraBytes * extraNanos;
    }

    double nanosPerByte() {
        return Math.max(0, sumOfProducts / (sumOfSquares + RIDGE_SQUARE_BYTES));
    }

    void write(ByteBuffer out) {
        out.putDouble(sumOfSquares).putDouble(sumOfProducts);
    }

    void read(ByteBuffer in) {
        sumOfSquares = in.getDouble();
        sumOfProducts = in.getDouble();
        TableRecord.require(sumOfSquares >= 0 && Double.isFinite(sumOfSquares + sumOfProducts));
    }
}
