package dev.blkmimic.plugins.raid;

import static dev.blkmimic.plugins.raid.Rig.GIB;
import static dev.blkmimic.plugins.raid.Rig.KIB;
import static dev.blkmimic.plugins.raid.Rig.MIB;
import static dev.blkmimic.plugins.raid.Rig.REQUEST_BYTES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.lab.sim.SimulatedDevice;
import dev.blkmimic.lab.timing.Counter;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.option.SettingException;
import java.util.List;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class AlignmentTest {
    private static final String GIVEN = "raid-mimic,stripe=48K";

    @ParameterizedTest
    @ValueSource(strings = {"fifo", "c-look"})
    void largeFilesGoAsFastAsAnAlignedWriterLearningIncluded(String scheduler) {
        long bytes = 500 * 5 * MIB;
        double unmerged = new Rig("raid5", 1, new MemoryStore(), EngineSettings.DEFAULT.withMergeBytes(0))
                .writer(32, Guest.files(5 * MIB, REQUEST_BYTES))
                .write(bytes / 10);
        double aligned = new Rig("raid5", 1)
                .scheduler(scheduler)
                .sequentialWriter(32, 48 * KIB)
                .write(bytes / 10);
        double learned = new Rig("raid5", 1)
                .scheduler(scheduler)
                .shaper("raid-mimic")
                .writer(32, Guest.files(5 * MIB, REQUEST_BYTES))
                .write(bytes);
        System.out.printf(
                "%s: unmerged %.1f, aligned writer %.1f, learned %.1f MB/s%n", scheduler, unmerged, aligned, learned);
        assertThat(learned).isGreaterThan(2.5 * unmerged).isGreaterThan(0.9 * aligned);
    }

    @ParameterizedTest
    @CsvSource({"fifo,raid-mimic", "c-look,raid-mimic", "fifo,'" + GIVEN + "'", "c-look,'" + GIVEN + "'"})
    void smallFilesAndRandomWritesLoseUnder3Percent(String scheduler, String shaper) {
        for (long bytes : new long[] {4 * KIB, 44 * KIB, 256 * KIB, 512 * KIB}) {
            List<Supplier<Guest.Pattern>> patterns =
                    List.of(() -> Guest.files(bytes, REQUEST_BYTES), () -> Guest.random(Op.WRITE, 8 * GIB, 2 * bytes));
            for (Supplier<Guest.Pattern> pattern : patterns) {
                double plain = new Rig("raid5", 1)
                        .scheduler(scheduler)
                        .writer(32, pattern.get())
                        .write(500 * bytes);
                Rig rig =
                        new Rig("raid5", 1).scheduler(scheduler).shaper(shaper).writer(32, pattern.get());
                assertThat(rig.write(500 * bytes)).as("%d bytes", bytes).isGreaterThan(0.97 * plain);
            }
        }
    }

    @ParameterizedTest
    @CsvSource({"1,4", "1,44", "1,1024", "2,44", "4,4", "4,44", "2,1024", "32,4", "32,1024", "256,44"})
    void noSequentialWriterIsSlowedByAlignment(int depth, long requestKib) {
        long bytes = Math.min(256 * MIB, 4000 * requestKib * KIB);
        double plain =
                new Rig("raid5", 1).sequentialWriter(depth, requestKib * KIB).write(bytes);
        double aligned = new Rig("raid5", 1)
                .shaper(GIVEN)
                .sequentialWriter(depth, requestKib * KIB)
                .write(bytes);
        assertThat(aligned).isGreaterThan(0.97 * plain);
    }

    @Test
    void aSteadyStreamCausesNoParityReads() {
        Rig rig = new Rig("raid5,start=32256", 1).shaper(GIVEN + "+16896").sequentialWriter(32, REQUEST_BYTES);
        rig.write(16 * MIB);
        long reads = ((SimulatedDevice) rig.device).count(Counter.PARITY_READS);
        rig.write(256 * MIB);
        assertThat(((SimulatedDevice) rig.device).count(Counter.PARITY_READS)).isEqualTo(reads);
    }

    @Test
    void interleavedStreamsAreLearnedFromAndEachAligned() {
        List<Guest.Pattern> streams = IntStream.range(0, 4)
                .mapToObj(i -> Guest.sequential(i * GIB, GIB, REQUEST_BYTES))
                .toList();
        int[] turn = {0};
        Rig rig = new Rig("raid5", 1).shaper("raid-mimic");
        rig.writer(32, request -> streams.get(turn[0]++ % 4).prepare(request));
        rig.writer(16, Guest.sequential(8 * GIB, GIB, REQUEST_BYTES));
        assertThat(rig.learn(512 * MIB)).contains(rig.truth());
        rig.write(512 * MIB);
        assertThat((Double) rig.figures().get("whole_stripe_percent")).isGreaterThan(95);
    }

    @ParameterizedTest
    @ValueSource(strings = {"0", "2K", "64M", "48K+100", "48K+", "wide"})
    void aStripeThatCannotBeIsRefused(String stripe) {
        assertThatThrownBy(() -> new Rig("raid5", 1).shaper("raid-mimic,stripe=" + stripe))
                .isInstanceOf(SettingException.class)
                .hasMessageContaining("48K");
    }
}
