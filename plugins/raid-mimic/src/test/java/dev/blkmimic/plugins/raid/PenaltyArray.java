package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.shape.Stripe;
import java.util.Comparator;
import java.util.PriorityQueue;
import java.util.SplittableRandom;

/**
 * An array that has nothing in common with the lab's: no platters and no locks, only a fixed price for each stripe
 * that a write covers in part.
 */
final class PenaltyArray implements Device {
    private static final long COMMAND_NANOS = 300_000;
    private static final long PENALTY_NANOS = 3_000_000;
    private static final long NANOS_PER_BYTE = 5;
    private static final long JITTER_NANOS = 300_000;

    private record Pending(long endNanos, Command command) {}

    private final PriorityQueue<Pending> pending = new PriorityQueue<>(Comparator.comparingLong(Pending::endNanos));
    private final SplittableRandom random = new SplittableRandom(1);
    private final Clock clock;
    private final Stripe stripe;
    private final boolean serial;
    private long freeNanos;

    PenaltyArray(Clock clock, Stripe stripe, boolean serial) {
        this.clock = clock;
        this.stripe = stripe;
        this.serial = serial;
    }

    @Override
    public DeviceInfo info() {
        return new DeviceInfo(64 * Rig.GIB, 512, 0, 64, false, true);
    }

    @Override
    public String identity() {
        return "penalty";
    }

    @Override
    public void submit(Command command) {
        long touched = stripe.ceiling(command.end()) - stripe.floor(command.offset());
        long whole = Math.max(0, stripe.floor(command.end()) - stripe.ceiling(command.offset()));
        long partial = (touched - whole) / stripe.sizeBytes();
        long nanos = COMMAND_NANOS + command.length() * NANOS_PER_BYTE + random.nextLong(JITTER_NANOS);
        // Side by side, the two ends of a write cost no more than one.
        nanos += PENALTY_NANOS * (serial ? partial : Math.min(1, partial));
        freeNanos = Math.max(clock.nanos(), serial ? freeNanos : 0) + nanos;
        pending.add(new Pending(freeNanos, command));
    }

    @Override
    public int poll(long nowNanos) {
        int count = 0;
        for (; wakeNanos() <= nowNanos; count++) {
            pending.remove().command().complete(Result.OK);
        }
        return count;
    }

    @Override
    public long wakeNanos() {
        return pending.isEmpty() ? Clock.NEVER : pending.element().endNanos();
    }

    @Override
    public void close() {}
}
