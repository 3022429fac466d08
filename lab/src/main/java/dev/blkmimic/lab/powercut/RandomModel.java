package dev.blkmimic.lab.powercut;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.PolicyContext;
import dev.blkmimic.spi.model.DeviceModel;
import dev.blkmimic.spi.model.ModelProvider;
import java.util.random.RandomGenerator;

/** Stands in for the device model with random times, so that a layout makes every choice that it can. */
public final class RandomModel implements ModelProvider {
    @Override
    public String name() {
        return DEFAULT;
    }

    @Override
    public String description() {
        return "random times";
    }

    @Override
    public DeviceModel create(PolicyContext context) {
        RandomGenerator random = context.random();
        return new DeviceModel() {
            @Override
            public double positioningNanos(Op op, long fromOffset, long offset, long startNanos) {
                return random.nextDouble(1e7);
            }

            @Override
            public double transferNanos(Op op, long offset, long length) {
                return 50.0 * (double) length;
            }

            @Override
            public long headOffset() {
                return 0;
            }

            @Override
            public double periodNanos(long nowNanos) {
                return 6e6;
            }

            @Override
            public long wantedProbe(long nowNanos, Occasion occasion) {
                return random.nextInt(16) == 0
                        ? random.nextLong(context.device().sizeBytes()) & -PROBE_BYTES
                        : NO_PROBE;
            }
        };
    }
}
