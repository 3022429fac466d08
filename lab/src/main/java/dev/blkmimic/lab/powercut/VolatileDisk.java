package dev.blkmimic.lab.powercut;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Result;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;

/**
 * A device on a {@link VolatileMedium} for one run of the process. Commands take effect when they complete, in any
 * order. Once the supply is off, or the disk has broken, all fail.
 */
final class VolatileDisk implements Device {
    private static final long PERIOD_NANOS = 6_000_000;
    private static final long TRACK_BYTES = 64 << 10;

    private record Flight(Command command, long dueNanos, long mark) {}

    private final List<Flight> flights = new ArrayList<>();
    private final String name;
    private final VolatileMedium medium;
    private final PowerSupply supply;
    private final Clock clock;
    private final Random random;
    private final DeviceInfo info;
    private final boolean rotates;
    private long commandsLeft = Long.MAX_VALUE;

    VolatileDisk(String name, VolatileMedium medium, PowerSupply supply, Clock clock, Random random) {
        this.name = name;
        this.medium = medium;
        this.supply = supply;
        this.clock = clock;
        this.random = random;
        info = new DeviceInfo(
                medium.sizeBytes(), medium.sectorBytes, 0, 1 + random.nextInt(8), false, random.nextBoolean());
        rotates = random.nextInt(4) == 0;
        supply.atEnd(this::interrupt);
    }

    void breakAfter(long commands) {
        commandsLeft = commands;
    }

    boolean isBroken() {
        return commandsLeft < 0;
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
        if (!supply.isOff() && command.op().modifies() && isBeingModified(command)) {
            throw new AssertionError("overlapping writes in flight at " + command.offset() + " on " + name);
        }
        long dueNanos = clock.nanos() + 20_000 + random.nextInt(400_000);
        if (rotates && command.op().movesData()) {
            dueNanos += Math.floorMod(command.offset() * PERIOD_NANOS / TRACK_BYTES - dueNanos, PERIOD_NANOS);
            dueNanos += command.length() * PERIOD_NANOS / TRACK_BYTES;
        }
        flights.add(new Flight(command, dueNanos, medium.mark()));
        supply.event();
    }

    @Override
    public int poll(long nowNanos) {
        for (int i = 0; i < flights.size(); i++) {
            if (flights.get(i).dueNanos <= nowNanos) {
                Flight flight = flights.remove(i);
                boolean fails = supply.isOff() || --commandsLeft < 0;
                if (!fails) {
                    apply(flight);
                    supply.event();
                }
                flight.command.complete(fails ? Result.IO_ERROR : Result.OK);
                return 1;
            }
        }
        return 0;
    }

    @Override
    public long wakeNanos() {
        long wakeNanos = Clock.NEVER;
        for (Flight flight : flights) {
            wakeNanos = Math.min(wakeNanos, flight.dueNanos);
        }
        return wakeNanos;
    }

    @Override
    public void close() {}

    private void apply(Flight flight) {
        Command command = flight.command;
        int offset = (int) command.offset();
        int length = (int) command.length();
        switch (command.op()) {
            case READ -> {
                if (isBeingModified(command)) {
                    byte[] garbage = new byte[length];
                    random.nextBytes(garbage);
                    command.payload().copyFrom(0, ByteBuffer.wrap(garbage), 0, length);
                } else {
                    medium.read(command);
                }
            }
            case WRITE, ZERO, TRIM -> medium.write(offset, dataOf(command), command.fua() && info.fua());
            case FLUSH -> medium.flush(flight.mark);
            case EXTENTS -> medium.describe(command);
        }
    }

    /** Writes that were under way may have reached the cache, or begun to. */
    private void interrupt() {
        for (Flight flight : flights) {
            if (flight.command.op().modifies() && commandsLeft > 0 && random.nextInt(4) > 0) {
                byte[] data = dataOf(flight.command);
                int kept = random.nextInt(4) > 0 ? data.length : random.nextInt(data.length) & -medium.sectorBytes;
                medium.write((int) flight.command.offset(), Arrays.copyOf(data, kept), false);
            }
        }
    }

    private boolean isBeingModified(Command command) {
        return flights.stream()
                .map(Flight::command)
                .anyMatch(other ->
                        other.op().modifies() && other.offset() < command.end() && command.offset() < other.end());
    }

    private static byte[] dataOf(Command command) {
        byte[] data = new byte[(int) command.length()];
        if (command.op() == Op.WRITE) {
            command.payload().copyTo(0, ByteBuffer.wrap(data), 0, data.length);
        }
        return data;
    }
}
