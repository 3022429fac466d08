package dev.blkmimic.backend.background;

import dev.blkmimic.backend.stage.DiskView;
import dev.blkmimic.backend.stage.IoRequest;
import dev.blkmimic.spi.device.Result;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.Consumer;

/** Serves the reads of one background disk from blocks as they come free. */
final class BackgroundDiskReads extends BackgroundTask {
    /** Further reads go the ordinary way, since every piece and every write is compared with each that waits. */
    private static final int MAX_WAITING = 2048;

    private final List<WaitingRead> waiting = new ArrayList<>();
    private final Consumer<IoRequest> ordinaryWay;
    private final ByteBuffer bounce = ByteBuffer.allocate(64 << 10);

    BackgroundDiskReads(DiskView disk, Consumer<IoRequest> ordinaryWay) {
        super(disk);
        this.ordinaryWay = ordinaryWay;
    }

    boolean take(IoRequest read, long sequence, int waitingOnAllDisks) {
        if (waitingOnAllDisks >= MAX_WAITING || read.end() > wanted.reachBytes()) {
            return false;
        }
        waiting.add(new WaitingRead(read, sequence));
        wanted.add(read.offset(), read.end());
        return true;
    }

    /** Sends the reads that a change overlaps the ordinary way, so that none can show it, even if tried again. */
    void goAheadOf(IoRequest change) {
        for (int i = 0; i < waiting.size(); i++) {
            if (waiting.get(i).read.overlaps(change)) {
                ordinaryWay.accept(waiting.remove(i--).read);
            }
        }
    }

    int waiting() {
        return waiting.size();
    }

    @Override
    protected void deliver(Piece piece) {
        for (int i = 0; i < waiting.size(); i++) {
            WaitingRead each = waiting.get(i);
            // A piece that was asked for before the guest's read may be older than a write between the two.
            if (each.read.offset() >= piece.end()
                    || each.read.end() <= piece.offset()
                    || each.sequence > piece.sequence()) {
                continue;
            }
            if (piece.result() != Result.OK) {
                waiting.remove(i--);
                ordinaryWay.accept(each.read); // The bad sector may not be in its part.
            } else if (each.fillFrom(piece)) {
                waiting.remove(i--);
                each.read.complete(Result.OK);
            }
        }
    }

    @Override
    protected boolean goesOn(long nowNanos) {
        return !waiting.isEmpty();
    }

    @Override
    protected void abandon(String reason) {
        waiting.forEach(each -> ordinaryWay.accept(each.read));
        waiting.clear();
    }

    /** A guest's read, and which of its blocks have come. */
    private final class WaitingRead {
        private final IoRequest read;
        private final long sequence;
        private final BitSet arrived = new BitSet();
        private long bytesLeft;

        WaitingRead(IoRequest read, long sequence) {
            this.read = read;
            this.sequence = sequence;
            bytesLeft = read.length();
        }

        /** Copies the blocks that it lacks, and says whether it now has all. */
        boolean fillFrom(Piece piece) {
            int block = wanted.blockBytes();
            long end = Math.min(piece.end(), read.end());
            for (long at = Math.max(piece.offset(), read.offset()); at < end; at = (at / block + 1) * block) {
                int index = (int) (at / block - read.offset() / block);
                if (!arrived.get(index)) {
                    arrived.set(index);
                    long blockEnd = Math.min(end, (at / block + 1) * block);
                    bytesLeft -= blockEnd - at;
                    copy(piece, at, blockEnd);
                }
            }
            return bytesLeft == 0;
        }

        private void copy(Piece piece, long start, long end) {
            for (long from = start; from < end && read.payload().bytes() > 0; from += bounce.capacity()) {
                int count = (int) Math.min(bounce.capacity(), end - from);
                piece.payload().copyTo(piece.from() + (int) (from - piece.offset()), bounce, 0, count);
                read.payload().copyFrom((int) (from - read.offset()), bounce, 0, count);
            }
        }
    }
}
