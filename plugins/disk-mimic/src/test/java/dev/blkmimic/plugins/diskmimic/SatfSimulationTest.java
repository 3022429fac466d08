package dev.blkmimic.plugins.diskmimic;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import dev.blkmimic.backend.engine.PolicySources;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.lab.bench.BenchTarget;
import dev.blkmimic.lab.model.OfflineProbing;
import dev.blkmimic.spi.Store;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * What satf and auto gain on simulated devices. Virtual time repeats exactly; {@code -Dseed=N} tries other requests.
 */
class SatfSimulationTest {
    private static final long GIB = 1 << 30;

    @ParameterizedTest
    @ValueSource(
            strings = {
                "base",
                "fast-seek",
                "slow-seek",
                "fast-rotate",
                "slow-rotate",
                "fast-both",
                "more-capacity",
                "less-capacity"
            })
    void itLearnsCheaplyAndComesWithinEightPercentOfTheOracle(String profile) throws IOException {
        String disk = profile + ",noise=50us";
        try (var satf = new RandomLoad(disk, "satf", GIB);
                var sstf = new RandomLoad(disk, "sstf", GIB);
                var oracle = new RandomLoad(disk, "oracle", GIB)) {
            assertThat(satf.run(5_000)).isLessThan(1.05 * sstf.run(5_000));
            assertThat(satf.run(195_000, 20_000)).isLessThan(1.08 * oracle.run(20_000));
        }
    }

    @Test
    void itFollowsAZonedSerpentineDriveWhoseSpeedDrifts() throws IOException {
        String disk = "nearline-4t,queue=1,noise=50us,drift=300";
        try (var satf = new RandomLoad(disk, "satf", 16 * GIB);
                var cLook = new RandomLoad(disk, "c-look", 16 * GIB)) {
            assertThat(satf.run(150_000, 10_000)).isLessThan(cLook.run(10_000) / 1.4);
            assertThat((Double) satf.modelFigures().get("rotation_rpm")).isCloseTo(7200, within(5.0));
            assertThat((Double) satf.modelFigures().get("missed_rotations_percent"))
                    .isLessThan(3);
        }
    }

    @Test
    void itGainsOnReadsAndWritesOfMixedLengthsAllOverTheDisk() throws IOException {
        try (var sstf = new RandomLoad("base", "sstf", 8 * GIB).mixed(64 << 10, 50);
                var satf = new RandomLoad("base", "satf", 8 * GIB).mixed(64 << 10, 50)) {
            assertThat(satf.run(150_000, 10_000)).isLessThan(0.95 * sstf.run(10_000));
            assertThat((Double) satf.modelFigures().get("prediction_error_ms")).isLessThan(1);
        }
    }

    @Test
    void afterARestartItIsQuickAtOnce() throws IOException {
        var store = new MemoryStore();
        double learnedMs;
        try (var first = new RandomLoad("base", "satf", GIB, store)) {
            learnedMs = first.run(50_000, 5_000);
        }
        try (var second = new RandomLoad("base", "satf", GIB, store)) {
            assertThat(second.run(3_000)).isLessThan(1.04 * learnedMs);
        }
    }

    @Test
    void aQuietDiskGoesQuiet() throws IOException {
        try (var load = new RandomLoad("base", "satf", GIB)) {
            load.run(5_000);
            long before = (Long) load.modelFigures().get("probes");
            load.fallSilent();
            assertThat((Long) load.modelFigures().get("probes") - before).isBetween(1L, 200L);
        }
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = ';',
            value = {
                "base;satf;learned ordering",
                "ssd;fifo;pass-through",
                "raid5;fifo;",
                "cheetah15k5;c-look,depth=32;"
            })
    void autoIsWithinThreePercentOfTheBestFixedChoice(String device, String best, String choice) throws IOException {
        try (var auto = new RandomLoad(device, "auto", GIB);
                var fixed = new RandomLoad(device, best, GIB)) {
            assertThat(auto.run(30_000, 60_000)).isLessThan(1.03 * fixed.run(30_000, 60_000));
            if (choice != null) {
                assertThat(auto.figures()).containsEntry("choice", choice);
            }
        }
    }

    @Test
    void autoLetsTheModelLearnWhereOrderingByDistanceGainsNothing() throws IOException {
        try (var auto = new RandomLoad("base", "auto", 8 << 20);
                var cLook = new RandomLoad("base", "c-look", 8 << 20)) {
            assertThat(auto.run(12_000, 3_000)).isLessThan(cLook.run(3_000) / 1.3);
        }
    }

    @Test
    void aRegionThatTurnsSlowRaisesTheAlarmAndAHealthyDiskDoesNot() throws IOException {
        try (var load = new RandomLoad("base,slow=0+256M,slow-after=100s", "auto", GIB)) {
            load.run(15_000);
            assertThat(load.modelFigures()).doesNotContainKey("alarm");
            load.run(15_000);
            assertThat((String) load.modelFigures().get("alarm")).contains("2 of 64 regions");
        }
    }

    @Test
    void afterProbingSmtfIsWithinFivePercentOfAnIndependentSimulatorsFigure() throws IOException {
        var store = new MemoryStore();
        double stopped = probe(store, 30);
        assertThat(stopped).isBetween(30.0, 31.0);
        assertThat(probe(store, 0)).as("where a second run starts").isCloseTo(stopped, within(0.1));
        assertThat(probe(store, 101)).isEqualTo(100);
        try (var smtf = new RandomLoad("base", "smtf", GIB, store)) {
            assertThat(smtf.run(10_000)).isLessThan(1.05 * 4.80);
            assertThat((Double) smtf.figures().get("probed_interpolated_percent"))
                    .isGreaterThan(90);
        }
    }

    private static double probe(Store store, double untilPercent) throws IOException {
        double[] done = {0};
        return OfflineProbing.run(
                BenchTarget.Virtual.of("base", 1),
                new PolicySources(RandomLoad.EXTENSIONS, store, 1),
                256 << 20,
                () -> done[0] >= untilPercent,
                percent -> done[0] = percent);
    }
}
