package dev.blkmimic.plugins.diskmimic.table;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.state.MemoryStore;
import java.util.HexFormat;
import java.util.SplittableRandom;
import java.util.function.LongToDoubleFunction;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class ProbedTimesTest {
    /** From the documented layout: 2 ms at 0 and 4 ms at 16 sectors forwards, 1 ms at 0 and at 8 sectors backwards. */
    private static final byte[] VERSION_1 = HexFormat.of()
            .parseHex("00000002" + "0000000049f42400" + "000000104a742400" + "00000002" + "0000000049742400"
                    + "0000000849742400");

    private final MemoryStore store = new MemoryStore();

    @Test
    void readsVersion1AndInterpolates() {
        store.save("probed-times", 1, VERSION_1);
        ProbedTimes times = ProbedTimes.load(store);
        assertThat(times.nanos(4096)).isEqualTo(3e6);
        assertThat(times.nanos(-4096)).isEqualTo(1e6);
        assertThat(times.nanos(-8192)).isNaN();
    }

    @Test
    void writesVersion1() {
        ProbedTimes times = new ProbedTimes();
        times.forwards.append(0, 2e6f);
        times.forwards.append(16, 4e6f);
        times.backwards.append(0, 1e6f);
        times.backwards.append(8, 1e6f);
        times.save(store);
        assertThat(store.load("probed-times", 1).orElseThrow().array()).isEqualTo(VERSION_1);
    }

    @Test
    void aSawtoothIsRecoveredFromAFewOfItsPoints() {
        LongToDoubleFunction truth = bytes -> 1e6 + 6e6 * Math.floorMod(bytes / 512, 1000) / 1000;
        ProbedTimes times = new ProbedTimes();
        ProbePlan plan = new ProbePlan(times, 8 << 20, 512, new SplittableRandom(1));
        int probed = 0;
        for (; plan.wantedBytes() != ProbePlan.DONE; probed++) {
            plan.timed(truth.applyAsDouble(plan.wantedBytes()));
        }
        long right = LongStream.range(-16_384, 16_384)
                .filter(sector -> Math.abs(times.nanos(sector * 512) / truth.applyAsDouble(sector * 512) - 1) < 0.01)
                .count();
        assertThat(probed).isLessThan(32_768 / 20);
        assertThat(right).isGreaterThan(32_768 * 95 / 100);
    }
}
