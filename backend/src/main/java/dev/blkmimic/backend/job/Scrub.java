package dev.blkmimic.backend.job;

import dev.blkmimic.backend.background.BlockSet;
import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.stage.DiskView;
import dev.blkmimic.backend.text.Text;
import dev.blkmimic.spi.Store;
import dev.blkmimic.spi.device.Result;
import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads a disk once, and lists what cannot be read and what is slow. A failed read is halved down to single sectors. A
 * late one is read again, since the host may have caused the delay.
 *
 * <p>Its progress is stored with a checksum, under a name that holds the disk's first byte. Version 1 is big-endian, and
 * empty once no scrub is under way:
 *
 * <pre>
 * i64 the disk's size, i64 the device's size
 * unreadable ranges, then slow ones: i32 count; each: i64 first byte, i64 end, on the device
 * the blocks yet to read, as a portable Roaring bitmap
 * </pre>
 */
public final class Scrub extends Job {
    private static final Logger LOG = LoggerFactory.getLogger(Scrub.class);
    private static final int VERSION = 1;
    private static final int SECTOR_BYTES = 512;

    /** More than a missed rotation of any drive since the 1990s. */
    private static final long LATE_NANOS = 20_000_000;

    private static final long SAVE_NANOS = 10_000_000_000L;

    /** No new reads start while so many ranges wait for a second look. */
    private static final int MAX_SUSPECTS = 64;

    private record Suspect(long offset, int length, boolean late) {}

    private final Dispatcher engine;
    private final Store store;
    private final Ranges unreadable = new Ranges();
    private final Ranges slow = new Ranges();
    private final ArrayDeque<Suspect> suspects = new ArrayDeque<>();
    private @Nullable Suspect examined;
    private long saveAtNanos;
    private boolean paused;

    /** A scrub from the beginning. */
    public Scrub(Dispatcher engine, DiskView disk, Store store) {
        super(disk);
        this.engine = engine;
        this.store = store;
    }

    /** The scrub that was under way when the daemon last ran. This may block. */
    public static Optional<Scrub> stored(Dispatcher engine, Disk disk, Store store) {
        return store.load(name(disk), VERSION).filter(ByteBuffer::hasRemaining).map(in -> {
            try {
                return new Scrub(engine, disk, store).restored(in);
            } catch (IOException | RuntimeException e) {
                LOG.warn(
                        "the progress of the scrub of {} does not fit the disk; it starts over",
                        Text.oneLine(disk.name()));
                return new Scrub(engine, disk, store);
            }
        });
    }

    @Override
    public JobStatus status() {
        return super.status().withFindings(unreadable.list(disk.startBytes()), slow.list(disk.startBytes()));
    }

    @Override
    protected boolean hasRoom() {
        return suspects.size() < MAX_SUSPECTS;
    }

    @Override
    protected void deliver(Piece piece) {
        Suspect second = examined != null && examined.offset == piece.offset() ? examined : null;
        examined = second == null ? examined : null;
        int unit = Math.max(SECTOR_BYTES, disk.blockBytes());
        int half = (piece.length() / 2 + unit - 1) / unit * unit;
        if (piece.result() != Result.OK && piece.length() > unit) {
            suspects.addFirst(new Suspect(piece.offset() + half, piece.length() - half, false));
            suspects.addFirst(new Suspect(piece.offset(), half, false));
        } else if (piece.result() == Result.OK && piece.lateNanos() > LATE_NANOS && (second == null || !second.late)) {
            suspects.addLast(new Suspect(piece.offset(), piece.length(), true));
        } else {
            doneBytes += lengthOf(piece);
            if (piece.result() != Result.OK) {
                unreadable.add(piece.offset(), piece.end());
            } else if (piece.lateNanos() > LATE_NANOS) {
                slow.add(piece.offset(), piece.end());
            }
        }
    }

    @Override
    protected void abandon(String reason) {
        if (isRunning()) {
            save();
            paused = true;
            super.abandon(reason + "; the scrub goes on when the disk is served again");
        }
    }

    @Override
    void advance(long nowNanos) {
        Suspect next = suspects.peekFirst();
        if (examined == null && next != null && engine.background().reread(this, next.offset, next.length)) {
            examined = suspects.removeFirst();
        }
        if (hasAll() && suspects.isEmpty()) {
            end(State.DONE, "");
        } else if (nowNanos >= saveAtNanos) {
            saveAtNanos = nowNanos + SAVE_NANOS;
            save();
        }
    }

    @Override
    void ended(State how) {
        if (!paused) {
            store.save(name(disk), VERSION, new byte[0]);
            LOG.info("the scrub of {}: {}", Text.oneLine(disk.name()), Text.oneLine(status().summary()));
        }
    }

    private static String name(DiskView disk) {
        return "scrub-" + disk.startBytes();
    }

    private void save() {
        BlockSet left = engine.background().undelivered(this);
        suspects.forEach(suspect -> left.add(suspect.offset, suspect.offset + suspect.length));
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (DataOutputStream out = new DataOutputStream(bytes)) {
            out.writeLong(totalBytes);
            out.writeLong(engine.device().info().sizeBytes());
            unreadable.write(out);
            slow.write(out);
            out.write(left.serialize());
        } catch (IOException e) {
            throw new AssertionError("memory takes every write", e);
        }
        store.save(name(disk), VERSION, bytes.toByteArray());
    }

    private Scrub restored(ByteBuffer in) throws IOException {
        if (in.getLong() != totalBytes || in.getLong() != engine.device().info().sizeBytes()) {
            throw new IOException("the size has changed");
        }
        unreadable.read(in);
        slow.read(in);
        wanted.deserialize(in);
        doneBytes = Math.max(0, totalBytes - wanted.bytes());
        return this;
    }
}
