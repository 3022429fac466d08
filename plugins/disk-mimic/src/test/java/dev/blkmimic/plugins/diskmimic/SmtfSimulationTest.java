package dev.blkmimic.plugins.diskmimic;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.state.MemoryStore;
import java.io.IOException;
import java.util.Locale;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** What smtf gains on simulated disks. Virtual time repeats exactly; {@code -Dseed=N} tries other requests. */
class SmtfSimulationTest {
    private static final long MIB = 1 << 20;

    @ParameterizedTest
    @ValueSource(strings = {"base", "base,noise=50us"})
    void within25MibItTakesAFifthLessTimeThanCLookAfterAMinute(String disk) throws IOException {
        try (var cLook = new RandomLoad(disk, "c-look", 25 * MIB);
                var smtf = new RandomLoad(disk, "smtf", 25 * MIB)) {
            int warmup = 17_000;
            assertThat(smtf.run(warmup) * warmup).as("milliseconds of learning").isLessThan(60_000);
            assertThat(smtf.run(10_000)).isLessThan(0.8 * cLook.run(10_000));
            assertThat((Double) smtf.figures().get("prediction_error_ms")).isBetween(0.1, 1.0);
        }
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "base=c-look",
                "online=priority",
                "online=priority,base=c-look",
                "interpolate=off",
                "summary=median",
                "summary=maximum",
                "summary=minimum",
                "summary=probabilistic"
            })
    void everyVariantBeatsCLook(String options) throws IOException {
        try (var cLook = new RandomLoad("base", "c-look", 25 * MIB);
                var smtf = new RandomLoad("base", "smtf," + options, 25 * MIB)) {
            assertThat(smtf.run(20_000, 5_000)).isLessThan(0.95 * cLook.run(5_000));
        }
    }

    @Test
    void itGainsOnReadsAndWritesOfMixedLengths() throws IOException {
        try (var sstf = new RandomLoad("base", "sstf", 100 * MIB).mixed(64 << 10, 30);
                var smtf = new RandomLoad("base", "smtf", 100 * MIB).mixed(64 << 10, 30)) {
            assertThat(smtf.run(50_000, 10_000)).isLessThan(0.92 * sstf.run(10_000));
        }
    }

    @Test
    void beyondItsReachItKeepsUpWithItsBase() throws IOException {
        try (var sstf = new RandomLoad("base", "sstf", 8192 * MIB);
                var smtf = new RandomLoad("base", "smtf,reach=1M", 8192 * MIB)) {
            assertThat(smtf.run(20_000)).isLessThan(1.02 * sstf.run(20_000));
        }
    }

    @Test
    void afterARestartItIsQuickAtOnce() throws IOException {
        var store = new MemoryStore();
        double learnedMs;
        try (var first = new RandomLoad("base", "smtf", 25 * MIB, store)) {
            learnedMs = first.run(30_000, 5_000);
        }
        try (var second = new RandomLoad("base", "smtf", 25 * MIB, store)) {
            assertThat(second.run(2_000)).isLessThan(1.03 * learnedMs);
        }
    }

    /** The expected times are those of an independent simulator, with on-line SMTF as published. */
    @Tag("long")
    @ParameterizedTest
    @CsvSource({
        "base, 5.38, 4.95",
        "fast-seek, 3.66, 2.90",
        "slow-seek, 10.00, 10.01",
        "fast-rotate, 3.54, 3.48",
        "slow-rotate, 7.56, 6.27",
        "fast-both, 2.13, 1.98",
        "more-capacity, 4.48, 3.81",
        "less-capacity, 6.85, 6.59"
    })
    void over1GibItLearnsEachOfTheEightDisks(String disk, double earlyMs, double lateMs) throws IOException {
        try (var sstf = new RandomLoad(disk, "sstf", 1024 * MIB);
                var smtf = new RandomLoad(disk, "smtf", 1024 * MIB)) {
            double early = smtf.run(30_000, 20_000);
            double late = smtf.run(600_000, 50_000);
            System.out.printf(
                    Locale.ROOT, "%s: sstf %.2f ms, smtf %.2f then %.2f%n", disk, sstf.run(20_000), early, late);
            assertThat(early).isLessThan(1.03 * earlyMs);
            assertThat(late).isLessThan(1.03 * lateMs);
        }
    }
}
