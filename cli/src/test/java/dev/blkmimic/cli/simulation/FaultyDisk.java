package dev.blkmimic.cli.simulation;

import dev.blkmimic.lab.powercut.VolatileMedium;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Result;
import java.nio.ByteBuffer;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.Random;

/**
 * A device on a {@link VolatileMedium}, for one life of the process. Commands finish in any order. One may stall for
 * seconds, fail, write only its first sectors and then fail, or find the storage full; a disconnect fails several in a
 * row. If it stands for a plugin, it may also crash: throw, or complete a command twice.
 */
final class FaultyDisk implements Device {
    private record Flight(Command command, long dueNanos, long mark) {}

    private final PriorityQueue<Flight> flights = new PriorityQueue<>(Comparator.comparingLong(Flight::dueNanos));
    private final StoredDevice stored;
    private final Clock clock;
    private final Random random;
    private final VolatileMedium medium;
    private final String name;
    private final DeviceInfo info;
    private final boolean stalls;
    private int failuresDue;
    private long fullUntilNanos;
    private boolean unplugged;

    /** One command in this many goes wrong; 0 for none. */
    int faultOdds;

    boolean isPlugin;
    boolean refusesWrites;
    boolean hasCrashed;
    boolean hasFailed;
    boolean hasFailedFlush;

    FaultyDisk(StoredDevice stored, int member, Clock clock) {
        this.stored = stored;
        this.clock = clock;
        random = stored.random;
        medium = stored.media.get(member);
        name = "member" + member;
        info = new DeviceInfo(
                medium.sizeBytes(), medium.sectorBytes, 0, 1 << random.nextInt(5), false, random.nextBoolean());
        stalls = random.nextInt(3) == 0;
    }

    void mend() {
        faultOdds = 0;
        fullUntilNanos = 0;
    }

    /** Ends the process's hold on the medium. What was under way may have reached the cache, whole or in part. */
    void unplug() {
        for (Flight flight : flights) {
            if (!unplugged && flight.command.op().modifies() && random.nextBoolean()) {
                write(flight.command, random.nextBoolean());
            }
        }
        unplugged = true;
    }

    @Override
    public DeviceInfo info() {
        return info;
    }

    @Override
    public String identity() {
        return name;
    }

    @Override
    public void submit(Command command) {
        if (flights.size() >= info.queueDepth()) {
            throw new AssertionError("more commands than the queue of " + name + " holds");
        }
        long nanos = random.nextInt(8) == 0 ? 0 : random.nextInt(2_000_000);
        if (stalls && !unplugged && random.nextInt(60) == 0) {
            stored.count(Count.STALLS);
            nanos = (long) Math.pow(10, 7.5 + 2 * random.nextDouble());
        }
        flights.add(new Flight(command, clock.nanos() + nanos, medium.mark()));
        throwIf(crashes());
    }

    @Override
    public int poll(long nowNanos) {
        if (wakeNanos() > nowNanos) {
            return 0;
        }
        Flight flight = flights.remove();
        Result result = unplugged ? Result.IO_ERROR : perform(flight, nowNanos);
        hasFailed |= result != Result.OK;
        flight.command.complete(result);
        if (crashes()) {
            throwIf(random.nextBoolean());
            flight.command.complete(result);
        }
        return 1;
    }

    @Override
    public long wakeNanos() {
        return flights.isEmpty() ? Clock.NEVER : flights.peek().dueNanos;
    }

    @Override
    public void close() {}

    private boolean crashes() {
        if (!isPlugin || unplugged || faultOdds == 0 || random.nextInt(4 * faultOdds) > 0) {
            return false;
        }
        stored.count(Count.DEVICE_CRASHES);
        hasCrashed = true;
        hasFailed = true;
        unplug();
        return true;
    }

    private static void throwIf(boolean crashes) {
        if (crashes) {
            throw new StackOverflowError("on purpose");
        }
    }

    private Result perform(Flight flight, long nowNanos) {
        Command command = flight.command;
        if (refusesWrites && command.op() == Op.WRITE && random.nextBoolean()) {
            return fail(flight, Result.IO_ERROR, Count.IO_ERRORS);
        }
        if (faultOdds > 0 && random.nextInt(faultOdds) == 0) {
            switch (random.nextInt(5)) {
                case 0 -> fullUntilNanos = nowNanos + (long) Math.pow(10, 6 + 3.5 * random.nextDouble());
                case 1 -> {
                    stored.count(Count.STORAGE_DISCONNECTS);
                    failuresDue = flights.size() + 1 + random.nextInt(4);
                }
                default -> failuresDue = 1;
            }
        }
        if (failuresDue > 0) {
            failuresDue--;
            return fail(flight, Result.IO_ERROR, Count.IO_ERRORS);
        }
        if (nowNanos < fullUntilNanos && command.op() == Op.WRITE) {
            return fail(flight, Result.NO_SPACE, Count.FULL_REFUSALS);
        }
        switch (command.op()) {
            case READ -> medium.read(command);
            case WRITE, ZERO, TRIM -> write(command, true);
            case FLUSH -> medium.flush(flight.mark);
            case EXTENTS -> medium.describe(command);
        }
        return Result.OK;
    }

    private Result fail(Flight flight, Result result, Count kind) {
        stored.count(kind);
        if (flight.command.op() == Op.FLUSH) {
            stored.count(Count.FAILED_FLUSHES);
            hasFailedFlush = true;
            if (stored.setup.isRaw()) {
                medium.forget(flight.mark);
            }
        } else if (flight.command.op().modifies() && random.nextBoolean()) {
            stored.count(Count.SHORT_WRITES);
            write(flight.command, false);
        }
        return result;
    }

    private void write(Command command, boolean whole) {
        int length = (int) command.length();
        byte[] data = new byte[whole ? length : random.nextInt(length + 1) & -medium.sectorBytes];
        if (command.op() == Op.WRITE) {
            command.payload().copyTo(0, ByteBuffer.wrap(data), 0, data.length);
        }
        medium.write((int) command.offset(), data, whole && command.fua() && info.fua());
    }
}
