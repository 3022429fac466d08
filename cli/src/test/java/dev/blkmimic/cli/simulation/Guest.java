package dev.blkmimic.cli.simulation;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.GuestRequest;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.DutyCycle;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Extents;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Random;

/** Sends a disk requests of every kind, which overlap freely, and holds the answers against the {@link History}. */
final class Guest implements DutyCycle {
    private static final int SECTOR = History.SECTOR;
    private static final Op[] MIX = {
        Op.READ,
        Op.READ,
        Op.READ,
        Op.READ,
        Op.READ,
        Op.WRITE,
        Op.WRITE,
        Op.WRITE,
        Op.WRITE,
        Op.WRITE,
        Op.WRITE,
        Op.WRITE,
        Op.WRITE,
        Op.WRITE,
        Op.WRITE,
        Op.ZERO,
        Op.EXTENTS,
        Op.FLUSH,
        Op.FLUSH,
        Op.TRIM
    };

    final Disk disk;

    /** Whether it sends through the producer. All guests of a disk do the same, so that they hear answers in order. */
    final boolean foreign;

    private final DeviceLife life;
    private final StoredDevice stored;
    private final Random random;
    private final int depth;
    private final int fuaPercent;
    private final int span;
    private final boolean streams;
    private int left;
    private int inFlight;
    private int cursor;
    private long dueNanos;

    /** A read-only disk is taken for a view of the others. */
    Guest(DeviceLife life, StoredDevice stored, Disk disk, boolean foreign) {
        this.foreign = foreign;
        this.life = life;
        this.stored = stored;
        this.disk = disk;
        random = stored.random;
        int sectors = (int) (disk.sizeBytes() / SECTOR);
        streams = !disk.readOnly() && disk.sizeBytes() > 2 << 20;
        depth = 1 << random.nextInt(streams ? 2 : 0, 5);
        fuaPercent = List.of(0, 0, 10, 60).get(random.nextInt(4));
        span = streams ? sectors : Math.min(sectors, random.nextBoolean() ? 48 : 512);
        left = streams ? 72 : 1 + random.nextInt(disk.readOnly() ? 10 : 50);
    }

    boolean isDone() {
        return left == 0 && inFlight == 0;
    }

    /** Sends no more. What it has sent runs its course. */
    void leave() {
        left = 0;
    }

    @Override
    public long wakeNanos() {
        return left == 0 || inFlight >= depth ? Clock.NEVER : dueNanos;
    }

    @Override
    public int poll(long nowNanos) {
        if (wakeNanos() > nowNanos) {
            return 0;
        }
        left--;
        int pause = random.nextInt(40);
        dueNanos = nowNanos
                + (pause == 0
                        ? (long) Math.pow(10, 7 + 2 * random.nextDouble())
                        : pause < 20 ? 0 : random.nextInt(300_000));
        if (streams && random.nextInt(8) > 0) {
            cursor = cursor + 96 > span ? 0 : cursor;
            send(Op.WRITE, cursor, 96, false);
            cursor += 96;
            return 1;
        }
        Op op = disk.readOnly() ? Op.READ : MIX[random.nextInt(MIX.length)];
        int count = Math.min(span, random.nextBoolean() ? 8 : 1 + random.nextInt(random.nextInt(8) == 0 ? 96 : 16));
        int first = streams
                ? Math.max(0, cursor - 96 - random.nextInt(200))
                : random.nextBoolean() && cursor + count <= span ? cursor : random.nextInt(span - count + 1);
        cursor = streams ? cursor : first + count;
        send(
                op,
                op == Op.FLUSH ? 0 : first,
                op == Op.FLUSH ? 0 : count,
                op.modifies() && random.nextInt(100) < fuaPercent);
        return 1;
    }

    private void send(Op op, int first, int count, boolean fua) {
        Asked asked = new Asked(op, first, count, fua);
        life.deadlines.offered(asked, asked.sector * (long) SECTOR);
        if (!(foreign ? life.producer().offer(disk, asked) : disk.offer(asked))) {
            throw new AssertionError("the disk refused a request although it has room");
        }
        inFlight++;
        life.requests++;
        if (foreign) {
            stored.count(Count.FOREIGN_REQUESTS);
        }
        stored.count(disk.isBackground() && op == Op.READ ? Count.BACKGROUND_READS : Count.REQUESTS);
    }

    private final class Asked extends GuestRequest {
        final int sector;
        final int count;
        final ByteBuffer data;
        final long offeredAt = stored.history.tick();
        final boolean mustFail;
        final History.Change change;
        boolean answered;

        Asked(Op op, int first, int count, boolean fua) {
            this.count = count;
            sector = (int) (disk.startBytes() / SECTOR) + first;
            data = ByteBuffer.allocate(op.movesData() ? count * SECTOR : 0);
            prepare(op, first * (long) SECTOR, count * (long) SECTOR);
            setFua(fua);
            payload().add(new Memory(data, 0), 0, data.capacity());
            mustFail = (fua || op == Op.FLUSH) && life.flushesMustFail();
            change = op.modifies() ? stored.history.offered(op, sector, count, data) : null;
        }

        @Override
        public void complete(Result result) {
            if (answered) {
                throw new AssertionError(this + " was answered twice");
            }
            answered = true;
            inFlight--;
            if (life.isOver()) {
                return;
            }
            life.deadlines.answered(this);
            if (result != Result.OK) {
                stored.count(Count.FAILED_REQUESTS);
                if (!life.excuses(fua() || op() == Op.FLUSH)) {
                    throw new AssertionError(this + " ended in " + result + " on sound storage");
                }
            } else if (mustFail) {
                throw new AssertionError(this + " succeeded after a flush had failed");
            }
            if (change != null) {
                stored.history.answered(change, result, fua());
            } else if (result == Result.OK && op() == Op.FLUSH) {
                stored.history.flushed(
                        offeredAt, disk.startBytes() / SECTOR, (disk.startBytes() + disk.sizeBytes()) / SECTOR);
            } else if (result == Result.OK && op() == Op.READ) {
                // A view is another disk, so its reads have no order among the writes that are under way.
                stored.check(
                        sector,
                        data,
                        disk.readOnly() ? Long.MAX_VALUE : offeredAt,
                        disk.readOnly() ? offeredAt : Long.MAX_VALUE);
            } else if (result == Result.OK && (extents().state(0) & Extents.ZERO) != 0) {
                stored.check(sector, ByteBuffer.allocate((int) extents().length(0)), offeredAt, Long.MAX_VALUE);
            }
        }

        @Override
        public String toString() {
            return op() + " of " + count + " sectors at " + sector;
        }
    }
}
