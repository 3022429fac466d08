package dev.blkmimic.backend.engine;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Extents;
import dev.blkmimic.spi.device.Result;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.function.Predicate;
import java.util.function.ToLongFunction;
import java.util.random.RandomGenerator;

/**
 * A device in a byte array. Commands take random times, so they finish in any order. It counts the modifications of
 * each byte, and how many of them a power cut would leave.
 */
final class ArrayDevice implements Device {
    private record Pending(Command command, long dueNanos, long order, IntArrayList covered) {}

    final byte[] bytes;
    final int[] durableVersions;
    final List<String> log = new ArrayList<>();
    Predicate<Command> fails = command -> false;
    Result failure = Result.IO_ERROR;
    ToLongFunction<Command> serviceNanos;

    private final int[] versions;
    private final DeviceInfo info;
    private final Clock clock;
    private final PriorityQueue<Pending> pending =
            new PriorityQueue<>(Comparator.comparingLong(Pending::dueNanos).thenComparingLong(Pending::order));

    ArrayDevice(DeviceInfo info, Clock clock, RandomGenerator random) {
        this.info = info;
        this.clock = clock;
        bytes = new byte[(int) info.sizeBytes()];
        versions = new int[bytes.length];
        durableVersions = new int[bytes.length];
        serviceNanos = command -> random.nextInt(4) == 0 ? 0 : random.nextLong(1_000_000);
    }

    @Override
    public DeviceInfo info() {
        return info;
    }

    @Override
    public String identity() {
        return "array";
    }

    @Override
    public void submit(Command command) {
        assertThat(pending.size()).as("commands at the device").isLessThan(info.queueDepth());
        assertThat(pending).as("in flight beside %s", describe(command)).noneMatch(p -> conflict(p.command, command));
        log.add(describe(command));
        long nanos = serviceNanos.applyAsLong(command);
        IntArrayList covered = command.op() == Op.FLUSH ? new IntArrayList(versions) : new IntArrayList();
        Pending next = new Pending(command, clock.nanos() + nanos, log.size(), covered);
        if (nanos == 0) {
            finish(next);
        } else {
            pending.add(next);
        }
    }

    @Override
    public int poll(long nowNanos) {
        int count = 0;
        for (; wakeNanos() <= nowNanos; count++) {
            finish(pending.remove());
        }
        return count;
    }

    @Override
    public long wakeNanos() {
        return pending.isEmpty() ? Clock.NEVER : pending.peek().dueNanos;
    }

    @Override
    public void close() {}

    private void finish(Pending done) {
        Command command = done.command;
        if (fails.test(command)) {
            command.complete(failure);
            return;
        }
        int from = (int) command.offset();
        int to = (int) command.end();
        switch (command.op()) {
            case READ -> command.payload().copyFrom(0, ByteBuffer.wrap(bytes), from, to - from);
            case WRITE -> command.payload().copyTo(0, ByteBuffer.wrap(bytes), from, to - from);
            case TRIM, ZERO -> Arrays.fill(bytes, from, to, (byte) 0);
            case EXTENTS -> command.extents().add(command.length(), Extents.DATA);
            case FLUSH -> Arrays.setAll(durableVersions, i -> Math.max(durableVersions[i], done.covered.getInt(i)));
        }
        for (int i = from; i < to && command.op().modifies(); i++) {
            versions[i]++;
            durableVersions[i] = command.fua() ? versions[i] : durableVersions[i];
        }
        command.complete(Result.OK);
    }

    private boolean conflict(Command a, Command b) {
        boolean probe = (a.op() == Op.READ && a.length() == Rogues.PROBE_BYTES)
                || (b.op() == Op.READ && b.length() == Rogues.PROBE_BYTES);
        long block = info.blockBytes();
        return !probe
                && (a.op().modifies() || b.op().modifies())
                && a.length() > 0
                && b.length() > 0
                && a.offset() / block <= (b.end() - 1) / block
                && b.offset() / block <= (a.end() - 1) / block;
    }

    private static String describe(Command command) {
        return command.op() + " " + command.offset() + "+" + command.length();
    }
}
