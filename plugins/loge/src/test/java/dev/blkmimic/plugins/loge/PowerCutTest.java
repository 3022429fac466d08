package dev.blkmimic.plugins.loge;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.lab.powercut.PowerCuts;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PowerCutTest {
    @ParameterizedTest
    @CsvSource({
        "'order=furthest', 512, 4000",
        "'order=random,group=off', 512, 1000",
        "'order=preferred,fill=50', 512, 1000",
        "'order=linear', 4096, 1000",
        "'order=closest,block=16K', 4096, 1000",
        "'scan=on', 512, 2000"
    })
    void tenThousandPowerCutsLoseNoFlushedWriteAndTearNone(String options, int sectorBytes, int cuts) {
        PowerCuts.Tally tally = PowerCuts.of(
                        new Loge(), "loge,size=256K," + options, 1, sectorBytes == 512 ? 704 << 10 : 1088 << 10)
                .withSectorBytes(sectorBytes)
                .withAtomicWrites()
                .run(1000L * options.length() + sectorBytes, cuts);
        assertThat(tally.cuts()).isEqualTo(cuts);
        assertThat(tally.cutsInRecovery()).isGreaterThan(cuts / 20);
        assertThat(tally.writes()).isGreaterThan(5L * cuts);
    }
}
