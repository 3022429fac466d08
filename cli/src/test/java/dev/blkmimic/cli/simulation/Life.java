package dev.blkmimic.cli.simulation;

import dev.blkmimic.backend.engine.Producer;
import dev.blkmimic.backend.layout.Waiter;
import dev.blkmimic.backend.time.VirtualTime;
import dev.blkmimic.spi.DutyCycle;
import java.io.IOException;
import java.util.List;
import java.util.Random;
import java.util.function.BooleanSupplier;

/**
 * One process: from recovery, through serving all devices side by side, to a clean stop or a sudden end. The devices share
 * the time, the buffers and one producer. Each is judged by its own faults alone, so none may disturb another.
 */
final class Life {
    private static final long PATIENCE_NANOS = 86_400_000_000_000L;
    private static final int PATIENCE_ROUNDS = 2_000_000;

    final VirtualTime time = new VirtualTime();

    /** Stands for a thread that is no device's. */
    final Producer producer = new Producer(() -> {});

    private final List<DeviceLife> devices;
    private final Random random;

    /** How many more rounds the process lives. */
    private long fuse = Long.MAX_VALUE;

    private boolean over;

    Life(List<StoredDevice> stored, Random random) {
        this.random = random;
        devices = stored.stream().map(each -> new DeviceLife(this, each)).toList();
    }

    void format() throws IOException {
        for (DeviceLife device : devices) {
            device.format();
        }
    }

    /** Recovers, and reads everything. */
    void inspect() throws IOException {
        for (DeviceLife device : devices) {
            device.inspect();
        }
    }

    /** Says whether it came to a clean stop. */
    boolean live() throws IOException {
        fuse = random.nextInt(6) == 0 ? (long) Math.pow(400, random.nextDouble()) : Long.MAX_VALUE;
        for (int i = 0; i < devices.size() && !over; i++) {
            devices.get(i).recover();
        }
        fuse = Long.MAX_VALUE;
        if (!over) {
            serve();
        }
        fuse = Long.MAX_VALUE;
        boolean clean = true;
        for (DeviceLife device : devices) {
            clean &= device.end();
        }
        for (DeviceLife device : devices) {
            if (device.hasFailed() && devices.stream().anyMatch(other -> !other.hasFailed())) {
                device.count(Count.FAULTS_BESIDE_SOUND_DEVICES);
            }
        }
        return clean;
    }

    boolean drive(DutyCycle cycle, BooleanSupplier done) {
        long limitNanos = time.nanos() + PATIENCE_NANOS;
        int[] rounds = {0};
        Waiter.in(time).run(cycle, () -> {
            if (--fuse == 0) {
                over = true;
                devices.forEach(DeviceLife::die);
            }
            return done.getAsBoolean() || time.nanos() > limitNanos || ++rounds[0] > PATIENCE_ROUNDS;
        });
        return done.getAsBoolean();
    }

    private void serve() throws IOException {
        for (DeviceLife device : devices) {
            device.startServing();
        }
        fuse = random.nextInt(3) > 0 ? 1 + random.nextInt(500) : Long.MAX_VALUE;
        int stopAtRequests = random.nextInt(4) == 0 ? random.nextInt(60) : Integer.MAX_VALUE;
        devices.forEach(time::add);
        await(
                () -> devices.stream().allMatch(DeviceLife::guestsAreDone) || devices.get(0).requests >= stopAtRequests,
                "a request was never answered, or a task never ended");
        if (!over) {
            devices.forEach(DeviceLife::beginStop);
            await(() -> devices.stream().allMatch(DeviceLife::hasStopped), "a stop left a request unanswered");
        }
        devices.forEach(time::remove);
    }

    private void await(BooleanSupplier done, String otherwise) {
        if (!drive(nowNanos -> producer.poll(), () -> over || done.getAsBoolean())) {
            throw new AssertionError(otherwise);
        }
    }
}
