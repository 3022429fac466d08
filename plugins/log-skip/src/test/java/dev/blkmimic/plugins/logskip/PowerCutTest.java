package dev.blkmimic.plugins.logskip;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.lab.powercut.PowerCuts;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PowerCutTest {
    @ParameterizedTest
    @CsvSource({"1, 512", "1, 4096", "2, 512", "2, 4096"})
    void powerCutsLoseNoFlushedWrite(int members, int sectorBytes) {
        cut(members, sectorBytes, 500);
    }

    @Tag("long")
    @ParameterizedTest
    @CsvSource({"1, 512", "1, 4096", "2, 512", "2, 4096"})
    void neitherDoTenThousand(int members, int sectorBytes) {
        cut(members, sectorBytes, 2500);
    }

    private static void cut(int members, int sectorBytes, int cuts) {
        PowerCuts.Tally tally = PowerCuts.of(new LogSkip(), "log-skip,size=256K,log=256K", members, 576 << 10)
                .withSectorBytes(sectorBytes)
                .run(1000L * members + sectorBytes, cuts);
        assertThat(tally.cutsInRecovery()).isGreaterThan(cuts / 20);
        assertThat(tally.writes()).isGreaterThan(5L * cuts);
    }
}
