package dev.blkmimic.backend.engine;

import dev.blkmimic.spi.device.Result;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/** Serves the reads of one background disk from blocks as they come free. */
final class BackgroundReads extends BackgroundTask {
    /** Further reads go the ordinary way, so that the engine always has room for the other disks. */
    private static final int MAX_WAITING = EngineSettings.MAX_ADMITTED / 2;

    /** A guest's read, and which of its blocks have come. */
    private record Waiting(GuestRequest request, BitSet arrived) {}

    private final List<Waiting> waiting = new ArrayList<>();
    private final Background.Engine engine;
    private final ByteBuffer bounce = ByteBuffer.allocate(64 << 10);

    BackgroundReads(Disk disk, Background.Engine engine) {
        super(disk);
        this.engine = engine;
    }

    boolean take(GuestRequest read, int waitingOnAllDisks) {
        if (waitingOnAllDisks >= MAX_WAITING || read.deviceEnd() > wanted.reachBytes()) {
            return false;
        }
        waiting.add(new Waiting(read, new BitSet()));
        wanted.add(read.deviceOffset, read.deviceEnd());
        return true;
    }

    /** Sends the reads that a change overlaps the ordinary way, so that none can show it, even if tried again. */
    void goAheadOf(GuestRequest change) {
        for (int i = 0; i < waiting.size(); i++) {
            GuestRequest read = waiting.get(i).request;
            if (read.overlaps(change)) {
                waiting.remove(i--);
                engine.order(read);
            }
        }
    }

    int waiting() {
        return waiting.size();
    }

    @Override
    protected void deliver(Piece piece) {
        for (int i = 0; i < waiting.size(); i++) {
            GuestRequest read = waiting.get(i).request;
            // A piece that was asked for before the guest's read may be older than a write between the two.
            if (read.deviceOffset >= piece.end()
                    || read.deviceEnd() <= piece.offset()
                    || read.sequence > piece.sequence()) {
                continue;
            }
            if (piece.result() != Result.OK) {
                waiting.remove(i--);
                engine.order(read); // The bad sector may not be in its part.
            } else if (fill(waiting.get(i), piece)) {
                waiting.remove(i--);
                engine.answer(read);
            }
        }
    }

    /** Copies the blocks that it lacks, and says whether it now has all. */
    private boolean fill(Waiting each, Piece piece) {
        GuestRequest read = each.request;
        int block = wanted.blockBytes();
        long end = Math.min(piece.end(), read.deviceEnd());
        for (long at = Math.max(piece.offset(), read.deviceOffset); at < end; at = (at / block + 1) * block) {
            int index = (int) (at / block - read.deviceOffset / block);
            if (!each.arrived.get(index)) {
                each.arrived.set(index);
                long blockEnd = Math.min(end, (at / block + 1) * block);
                read.bytesLeft -= blockEnd - at;
                for (long from = at; from < blockEnd && read.payload().bytes() > 0; from += bounce.capacity()) {
                    int count = (int) Math.min(bounce.capacity(), blockEnd - from);
                    piece.payload().copyTo(piece.from() + (int) (from - piece.offset()), bounce, 0, count);
                    read.payload().copyFrom((int) (from - read.deviceOffset), bounce, 0, count);
                }
            }
        }
        return read.bytesLeft == 0;
    }

    @Override
    protected boolean goesOn(long nowNanos) {
        return !waiting.isEmpty();
    }

    @Override
    protected void abandon(String reason) {
        waiting.forEach(each -> engine.order(each.request));
        waiting.clear();
    }
}
