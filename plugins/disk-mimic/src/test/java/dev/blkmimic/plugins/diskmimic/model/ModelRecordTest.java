package dev.blkmimic.plugins.diskmimic.model;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.PolicyContext;
import dev.blkmimic.spi.Store;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.option.Options;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.random.RandomGenerator;
import org.junit.jupiter.api.Test;

class ModelRecordTest {
    private static final long TERABYTES_20 = 20_000_000_000_000L;

    private final MemoryStore store = new MemoryStore();

    /** Built from the documented layout: 10,000 rpm, tracks of 128 KiB, and two samples on one track. */
    private static byte[] version1() {
        ByteBuffer out = ByteBuffer.allocate(11_236).putLong(1234);
        out.position(out.position() + 4 * (2 * (3 + 2 * 264) + 2 * 256));
        out.putDouble(6e6).putLong(4096).putDouble(0.25);
        for (int knot = 0; knot < 2 * 160; knot++) {
            out.putFloat(0.5f).putFloat(0.01f).putFloat(10);
        }
        out.putFloat(0.01f).putFloat(0.1f).putFloat(0.001f);
        for (int region = 0; region < 128; region++) {
            out.putFloat(1f / (128 << 10)).putFloat(1);
        }
        out.putInt(0)
                .putInt(2)
                .putInt(8 * 8192 + 2048)
                .putInt(136 * 8192 + 6144)
                .putInt(-1);
        return Arrays.copyOf(out.array(), out.position());
    }

    @Test
    void readsAndWritesVersion1() {
        store.save("angle-model", 1, version1());
        MimicModel model = load();
        assertThat(model.timings).isEqualTo(1234);
        assertThat(model.reachNanos(Op.READ, 1 << 20)).isCloseTo((0.5 + 4.5 * 0.01) * 6e6, within(1.0));
        assertThat(model.passNanos(72 * 512, 0)).isCloseTo(3e6, within(1.0));
        assertThat(ModelRecord.snapshot(model).get()).isEqualTo(version1());
    }

    @Test
    void aRecordOfTheWrongLengthIsLearnedAgain() {
        for (int length : new int[] {0, 5000, version1().length - 1, version1().length + 1}) {
            store.save("angle-model", 1, Arrays.copyOf(version1(), length));
            assertThat(load().timings).isZero();
        }
    }

    @Test
    void theMapOfATwentyTerabyteDiskStaysUnder64Mib() {
        AngleSamples samples = new AngleSamples(TERABYTES_20);
        var random = new SplittableRandom(1);
        for (int i = 0; i < AngleSamples.MAX_SAMPLES + 500_000; i++) {
            long sector = random.nextLong(TERABYTES_20) & -512;
            assertThat(samples.seek(sector) && samples.insert(sector, 0.5)).isTrue();
        }
        assertThat(samples.count()).isBetween(AngleSamples.MAX_SAMPLES - 1000, AngleSamples.MAX_SAMPLES);
        assertThat(samples.memoryBytes()).isLessThan(60 << 20);
    }

    private MimicModel load() {
        return (MimicModel) new DiskMimic().create(new PolicyContext() {
            @Override
            public Options options() {
                return Spec.parse("disk-mimic").options(List.of());
            }

            @Override
            public DeviceInfo device() {
                return new DeviceInfo(1 << 30, 512, 0, 1, false, false);
            }

            @Override
            public RandomGenerator random() {
                return new SplittableRandom(1);
            }

            @Override
            public Store store() {
                return store;
            }
        });
    }
}
