package dev.blkmimic.lab.array;

import dev.blkmimic.lab.timing.Counter;
import dev.blkmimic.spi.Op;

/** Turns one request on an array into I/O on its columns, joining what is contiguous on each. */
final class MemberIoPlanner {
    /** A read passes over parity up to this size rather than stop and start again. */
    private static final long MAX_BRIDGED_BYTES = 64 << 10;

    /** Takes the planned I/O. */
    interface Sink {
        void access(int column, Op op, long offset, long length);

        /** Learns how one stripe's parity is brought up to date. */
        default void updates(Counter method) {}
    }

    private final Striping striping;
    private final long chunkBytes;
    private final long stripeBytes;
    private final long[] runStarts;
    private final long[] runEnds;

    // The part of one stripe that the request covers, and the rows of the chunks that this touches.
    private long from;
    private long to;
    private long lowRow;
    private long highRow;

    MemberIoPlanner(Striping striping) {
        this.striping = striping;
        chunkBytes = striping.chunkBytes;
        stripeBytes = striping.stripeBytes();
        runStarts = new long[striping.columns];
        runEnds = new long[striping.columns];
    }

    /** Plans a read, or the writes of data and parity. */
    void transfer(Op op, long offset, long length, Sink sink) {
        long last = striping.stripeOf(offset + length - 1);
        long gapBytes = op == Op.READ ? MAX_BRIDGED_BYTES : 0;
        for (long stripe = striping.stripeOf(offset); stripe <= last; stripe++) {
            cover(stripe, offset, length);
            long base = stripe * chunkBytes;
            for (int chunk = (int) (from / chunkBytes); chunk * chunkBytes < to; chunk++) {
                add(striping.dataColumn(stripe, chunk), op, base + low(chunk), base + high(chunk), gapBytes, sink);
            }
            if (op == Op.WRITE) {
                addParity(stripe, op, sink);
            }
        }
        finish(op, sink);
    }

    /** Plans the reads that a write needs before its parity is known, by whichever method needs fewer. */
    void parityReads(long offset, long length, Sink sink) {
        long last = striping.stripeOf(offset + length - 1);
        for (long stripe = striping.stripeOf(offset); stripe <= last; stripe++) {
            cover(stripe, offset, length);
            if (to - from == stripeBytes) {
                sink.updates(Counter.FULL_STRIPE_WRITES);
            } else {
                readForPartial(stripe, sink);
            }
        }
        finish(Op.READ, sink);
    }

    private void readForPartial(long stripe, Sink sink) {
        int modifyReads = striping.level.parityChunks;
        int reconstructReads = 0;
        for (int chunk = 0; chunk < striping.dataChunks; chunk++) {
            modifyReads += low(chunk) < high(chunk) ? 1 : 0;
            reconstructReads += low(chunk) > lowRow || high(chunk) < highRow ? 1 : 0;
        }
        boolean modify = modifyReads < reconstructReads;
        sink.updates(modify ? Counter.READ_MODIFY_WRITES : Counter.RECONSTRUCT_WRITES);
        long base = stripe * chunkBytes;
        for (int chunk = 0; chunk < striping.dataChunks; chunk++) {
            int column = striping.dataColumn(stripe, chunk);
            if (modify) {
                add(column, Op.READ, base + low(chunk), base + high(chunk), 0, sink);
            } else {
                add(column, Op.READ, base + lowRow, base + Math.min(low(chunk), highRow), 0, sink);
                add(column, Op.READ, base + Math.max(high(chunk), lowRow), base + highRow, 0, sink);
            }
        }
        if (modify) {
            addParity(stripe, Op.READ, sink);
        }
    }

    private void cover(long stripe, long offset, long length) {
        long start = offset + striping.startBytes - stripe * stripeBytes;
        long sectorMask = -Striping.SECTOR_BYTES;
        from = Math.max(0, start & sectorMask);
        to = Math.min(stripeBytes, (start + length + Striping.SECTOR_BYTES - 1) & sectorMask);
        boolean oneChunk = from / chunkBytes == (to - 1) / chunkBytes;
        lowRow = oneChunk ? from % chunkBytes : 0;
        highRow = oneChunk ? lowRow + to - from : chunkBytes;
    }

    /** The first covered byte within a chunk. It equals {@link #high} if the request misses the chunk. */
    private long low(int chunk) {
        return Math.max(0, Math.min(chunkBytes, from - chunk * chunkBytes));
    }

    private long high(int chunk) {
        return Math.max(0, Math.min(chunkBytes, to - chunk * chunkBytes));
    }

    private void addParity(long stripe, Op op, Sink sink) {
        long base = stripe * chunkBytes;
        for (int index = 0; index < striping.level.parityChunks; index++) {
            add(striping.parityColumn(stripe, index), op, base + lowRow, base + highRow, 0, sink);
        }
    }

    private void add(int column, Op op, long start, long end, long gapBytes, Sink sink) {
        if (start >= end) {
            return;
        }
        if (runEnds[column] == 0 || start - runEnds[column] > gapBytes) {
            emit(column, op, sink);
            runStarts[column] = start;
        }
        runEnds[column] = end;
    }

    private void finish(Op op, Sink sink) {
        for (int column = 0; column < striping.columns; column++) {
            emit(column, op, sink);
        }
    }

    private void emit(int column, Op op, Sink sink) {
        if (runEnds[column] > 0) {
            sink.access(column, op, runStarts[column], runEnds[column] - runStarts[column]);
            runEnds[column] = 0;
        }
    }
}
