package dev.blkmimic.backend.engine;

import dev.blkmimic.backend.background.BackgroundTask;
import java.nio.ByteBuffer;

/** A task that copies a disk as it was at the start. */
final class Copy extends BackgroundTask {
    final ByteBuffer bytes;
    boolean room = true;

    Copy(Disk disk) {
        super(disk);
        bytes = ByteBuffer.allocate((int) disk.sizeBytes());
        wanted.add(disk.startBytes(), disk.startBytes() + disk.sizeBytes());
    }

    boolean isDone() {
        return hasAll();
    }

    @Override
    protected boolean preserves() {
        return true;
    }

    @Override
    protected boolean hasRoom() {
        return room;
    }

    @Override
    protected void deliver(Piece piece) {
        piece.payload().copyTo(piece.from(), bytes, (int) (piece.offset() - disk.startBytes()), piece.length());
    }

    @Override
    protected boolean goesOn(long nowNanos) {
        return !hasAll();
    }

    @Override
    protected void abandon(String reason) {
        throw new AssertionError(reason);
    }
}
