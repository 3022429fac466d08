package dev.blkmimic.lab.powercut;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.DutyCycle;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.Extents;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Sends seeded requests of every kind, and checks each read against the {@link ExpectedContents}. It has moods:
 * sometimes it flushes after each write, sometimes never. Some of what it writes is copied from the members, records
 * and all.
 */
final class RandomGuest implements DutyCycle {
    private static final int SECTOR = ExpectedContents.SECTOR_BYTES;
    private static final int MAX_SECTORS = 96;

    /** A write whose content is like no other. */
    record Unique(long request, int first, int count) {}

    final List<Unique> uniques = new ArrayList<>();
    private final List<Command> inFlight = new ArrayList<>();
    private final ExpectedContents expected;
    private final Device disk;
    private final PowerSupply supply;
    private final List<VolatileMedium> media;
    private final Random random;
    private final AtomicLong requests;
    private final int depth;
    private final int flushPercent;
    private final int fuaPercent;
    private final int span;
    private @Nullable AssertionError failure;
    private long dueNanos;
    private int left;

    RandomGuest(
            ExpectedContents expected,
            Device disk,
            PowerSupply supply,
            List<VolatileMedium> media,
            Random random,
            AtomicLong requests) {
        this.expected = expected;
        this.disk = disk;
        this.supply = supply;
        this.media = media;
        this.random = random;
        this.requests = requests;
        depth = random.nextBoolean() ? 1 : 2 + random.nextInt(6);
        flushPercent = List.of(0, 5, 15, 45).get(random.nextInt(4));
        fuaPercent = List.of(0, 0, 20, 100).get(random.nextInt(4));
        int sectors = (int) (disk.info().sizeBytes() / SECTOR);
        span = random.nextInt(3) == 0 ? Math.min(sectors, 2 * MAX_SECTORS) : sectors;
        left = 1 + random.nextInt(80);
    }

    boolean isDone() {
        return failure != null || (left == 0 && inFlight.isEmpty());
    }

    /** Throws what went wrong, which could not be thrown through the layout. */
    void rethrow() {
        if (failure != null) {
            throw failure;
        }
    }

    @Override
    public int poll(long nowNanos) {
        if (wakeNanos() > nowNanos) {
            return 0;
        }
        left--;
        // Now and then a pause that is long enough for any work in idle time.
        dueNanos = nowNanos
                + (random.nextInt(25) == 0
                        ? (long) Math.pow(10, 7 + 4 * random.nextDouble())
                        : random.nextInt(200_000));
        if (random.nextInt(100) < flushPercent) {
            Runnable flushed = expected.flush();
            send(Op.FLUSH, 0, 0, false, new byte[0], command -> flushed.run());
            return 1;
        }
        boolean aligned = random.nextInt(8) > 0;
        int count = Math.min(
                span,
                aligned
                        ? 8 * (random.nextBoolean() ? 1 : 1 + random.nextInt(MAX_SECTORS / 8))
                        : 1 + random.nextInt(24));
        int first = random.nextInt(span - count + 1) & (aligned ? -8 : -1);
        if (!conflicts(first, count)) {
            int percentile = random.nextInt(100);
            if (percentile < 20) {
                send(Op.READ, first, count, false, new byte[count * SECTOR], command -> check(command, first, count));
            } else if (percentile < 23) {
                send(Op.EXTENTS, first, count, false, new byte[0], command -> checkZeroes(command.extents(), first));
            } else {
                modify(percentile < 26 ? Op.TRIM : percentile < 30 ? Op.ZERO : Op.WRITE, first, count);
            }
        }
        return 1;
    }

    @Override
    public long wakeNanos() {
        return left == 0 || inFlight.size() >= depth || supply.isOff() ? Clock.NEVER : dueNanos;
    }

    private void modify(Op op, int first, int count) {
        long request = requests.incrementAndGet();
        byte[] data = new byte[count * SECTOR];
        if (op == Op.WRITE && random.nextInt(6) == 0) {
            byte[] source = media.get(random.nextInt(media.size())).seen;
            System.arraycopy(
                    source, random.nextInt((source.length - data.length) / SECTOR) * SECTOR, data, 0, data.length);
        } else if (op == Op.WRITE) {
            new SplittableRandom(random.nextLong()).nextBytes(data);
            uniques.add(new Unique(request, first, count));
        }
        for (int i = 0; i < count; i++) {
            expected.issued(
                    first + i,
                    request,
                    op == Op.TRIM ? ExpectedContents.TRIMMED : ExpectedContents.sum(ByteBuffer.wrap(data), i * SECTOR));
        }
        boolean fua = op != Op.TRIM && random.nextInt(100) < fuaPercent;
        send(
                op,
                first,
                count,
                fua,
                data,
                command -> IntStream.range(first, first + count).forEach(i -> expected.acknowledged(i, fua)));
    }

    private void check(Command read, int first, int count) {
        ByteBuffer data = ByteBuffer.allocate(count * SECTOR);
        read.payload().copyTo(0, data, 0, data.capacity());
        for (int i = 0; i < count; i++) {
            expected.read(first + i, ExpectedContents.sum(data, i * SECTOR));
        }
    }

    private void checkZeroes(Extents extents, int first) {
        int at = first;
        for (int i = 0; i < extents.count(); i++) {
            for (long end = at + extents.length(i) / SECTOR; at < end; at++) {
                if ((extents.state(i) & Extents.ZERO) != 0) {
                    expected.read(at, ExpectedContents.ZEROES);
                }
            }
        }
    }

    private boolean conflicts(int first, int count) {
        long block = disk.info().blockBytes();
        long start = (long) first * SECTOR / block;
        long last = ((long) (first + count) * SECTOR - 1) / block;
        return inFlight.stream()
                .anyMatch(other ->
                        other.op() != Op.FLUSH && other.offset() / block <= last && start <= (other.end() - 1) / block);
    }

    private void send(Op op, int first, int count, boolean fua, byte[] data, Consumer<Command> succeeded) {
        Command command = new Command() {
            @Override
            public void complete(Result result) {
                inFlight.remove(this);
                if (supply.isOff() || failure != null) {
                    return;
                }
                try {
                    if (result != Result.OK) {
                        throw new AssertionError(op + " at sector " + first + " ended in " + result);
                    }
                    succeeded.accept(this);
                    supply.event();
                } catch (AssertionError e) {
                    failure = e;
                }
            }
        };
        command.prepare(op, (long) first * SECTOR, (long) count * SECTOR);
        command.setFua(fua);
        if (op.movesData()) {
            command.payload().add(new Memory(ByteBuffer.wrap(data), 0), 0, data.length);
        }
        inFlight.add(command);
        disk.submit(command);
    }
}
