package dev.blkmimic.lab.advise;

import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.backend.plugin.ExtensionKind;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.policy.Timing;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.lab.bench.BenchTarget;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.PolicyContext;
import dev.blkmimic.spi.Store;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Io;
import dev.blkmimic.spi.model.DeviceModel;
import dev.blkmimic.spi.model.ModelProvider;
import dev.blkmimic.spi.option.Options;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.util.SplittableRandom;
import java.util.function.DoubleUnaryOperator;
import java.util.random.RandomGenerator;

/**
 * What the equations need to know of a disk.
 *
 * @param sizeBytes its size
 * @param rotationNanos R, or 0 if it does not rotate
 * @param nanosPerByte its transfer time
 * @param seekNanos the time to be ready at a distance in bytes, overhead included
 */
public record DiskTraits(long sizeBytes, double rotationNanos, double nanosPerByte, DoubleUnaryOperator seekNanos) {
    private static final int READS = 4000;
    private static final int BLOCK = DeviceModel.PROBE_BYTES;
    private static final int SAMPLES = 64;

    /** Distances are timed at two points an octave. */
    private static final double POINTS_PER_E = 2 / Math.log(2);

    private record Context(Options options, DeviceInfo device, RandomGenerator random, Store store)
            implements PolicyContext {}

    /** Teaches the device model with a few thousand reads, and asks it. Nothing is written, or stored. */
    public static DiskTraits measure(BenchTarget target, Extensions extensions, long seed) throws IOException {
        Device device = target.device();
        long blocks = device.info().sizeBytes() / BLOCK;
        if (blocks < 256) {
            throw new SettingException("the device is too small to be timed; name one of 1 MiB or more");
        }
        SplittableRandom random = new SplittableRandom(seed);
        ModelProvider provider = extensions.find(ExtensionKind.MODEL, ModelProvider.DEFAULT);
        DeviceModel model = provider.create(new Context(
                Spec.parse(provider.name()).options(provider.options()),
                device.info(),
                random.split(),
                new MemoryStore()));
        Memory sink = NativeMemory.allocate(BLOCK);
        for (int i = 0; i < READS; i++) {
            long startNanos = target.clock().nanos();
            long wanted = model.wantedProbe(
                    startNanos,
                    model.periodNanos(startNanos) > 0 ? DeviceModel.Occasion.BUSY : DeviceModel.Occasion.IDLE);
            long step = Math.round(Math.pow((double) blocks, random.nextDouble())) * (random.nextBoolean() ? 1 : -1);
            long offset = wanted >= 0 ? wanted : Math.floorMod(model.headOffset() / BLOCK - step, blocks) * BLOCK;
            Result result = target.waiter().result(device, done -> {
                Io read = new Io(Op.READ, offset, BLOCK, done);
                read.payload().add(sink, 0, BLOCK);
                device.submit(read);
            });
            if (result != Result.OK) {
                throw new IOException("cannot read the device at byte " + offset + "; check it");
            }
            new Timing(Op.READ, offset, BLOCK, startNanos, target.clock().nanos()).teach(model);
        }
        NativeMemory.free(sink);
        return of(model, blocks * BLOCK, target.clock().nanos(), random);
    }

    /** S: the seek across the whole disk. */
    public double fullSeekNanos() {
        return seekNanos.applyAsDouble((double) sizeBytes);
    }

    private static DiskTraits of(DeviceModel model, long sizeBytes, long nowNanos, RandomGenerator random) {
        double period = model.periodNanos(nowNanos);
        double[] curve = new double[(int) (Math.log((double) sizeBytes / BLOCK) * POINTS_PER_E) + 2];
        for (int point = 0; point < curve.length; point++) {
            long distance = Math.min(sizeBytes - BLOCK, (long) (BLOCK * Math.exp(point / POINTS_PER_E)));
            double sum = 0;
            for (int i = 0; i < SAMPLES; i++) {
                // Over all moments of a turn, the wait for the platter averages half of one.
                long to = random.nextLong(sizeBytes - distance);
                sum += model.positioningNanos(Op.READ, to + distance, to, nowNanos + (long) (period * i / SAMPLES));
            }
            curve[point] = Math.max(point == 0 ? 0 : curve[point - 1], sum / SAMPLES - period / 2);
        }
        return new DiskTraits(
                sizeBytes, period, model.transferNanos(Op.READ, sizeBytes / 2, 1 << 20) / (1 << 20), distance -> {
                    double point =
                            Math.min(curve.length - 1.001, Math.log(Math.max(1, distance / BLOCK)) * POINTS_PER_E);
                    return curve[(int) point] + point % 1 * (curve[(int) point + 1] - curve[(int) point]);
                });
    }
}
