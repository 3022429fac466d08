package dev.blkmimic.cli.simulation;

import dev.blkmimic.backend.background.BackgroundTask;
import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.spi.device.Result;
import java.nio.ByteBuffer;
import java.util.BitSet;

/** A background task that reads a disk, as a backup or a scrub does, and checks what it is handed. */
final class Snapshot extends BackgroundTask {
    private final StoredDevice stored;
    private final DeviceLife life;
    private final boolean preserves;
    private final long startedAt;
    private final BitSet delivered = new BitSet();
    private final int first;
    private final int end;
    private boolean abandoned;
    private long nowNanos;
    private long roomAtNanos;

    Snapshot(DeviceLife life, StoredDevice stored, Disk disk) {
        super(disk);
        this.life = life;
        this.stored = stored;
        preserves = stored.random.nextBoolean();
        startedAt = stored.history.tick();
        first = (int) (disk.startBytes() / History.SECTOR);
        end = first + (int) Math.min(512, disk.sizeBytes() / History.SECTOR);
        wanted.add(disk.startBytes(), (long) end * History.SECTOR);
    }

    boolean isOver() {
        return abandoned || delivered.nextClearBit(first) >= end;
    }

    @Override
    protected boolean preserves() {
        return preserves;
    }

    @Override
    protected void deliver(Piece piece) {
        int from = (int) (piece.offset() / History.SECTOR);
        int count = piece.length() / History.SECTOR;
        if (!delivered.get(from, from + count).isEmpty()) {
            throw new AssertionError("a task was handed sector " + from + " twice");
        }
        delivered.set(from, from + count);
        roomAtNanos = stored.random.nextInt(4) == 0 ? nowNanos + stored.random.nextInt(20_000_000) : roomAtNanos;
        // A scrub reads the device as it is, which may have refused what the write-back buffer holds.
        boolean lags = !preserves && stored.setup.writeBack() && life.hasFailed();
        if (piece.result() == Result.OK && !life.isOver() && !lags) {
            ByteBuffer data = ByteBuffer.allocate(piece.length());
            piece.payload().copyTo(piece.from(), data, 0, piece.length());
            stored.check(from, data, preserves ? startedAt : Long.MAX_VALUE, startedAt);
        }
    }

    @Override
    protected boolean hasRoom() {
        return nowNanos >= roomAtNanos;
    }

    @Override
    protected boolean goesOn(long roundNanos) {
        nowNanos = roundNanos;
        return !hasAll();
    }

    @Override
    protected void abandon(String reason) {
        abandoned = true;
    }
}
