package dev.blkmimic.plugins.loge;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.lab.powercut.PowerCuts;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

class PowerCutTest {
    static Stream<Arguments> settings() {
        return Stream.of(
                Arguments.of("order=furthest", 512, 4),
                Arguments.of("order=random,group=off", 512, 1),
                Arguments.of("order=preferred,fill=50", 512, 1),
                Arguments.of("order=linear", 4096, 1),
                Arguments.of("order=closest,block=16K", 4096, 1),
                Arguments.of("scan=on", 512, 2));
    }

    @ParameterizedTest
    @MethodSource("settings")
    void powerCutsLoseNoFlushedWriteAndTearNone(String options, int sectorBytes, int share) {
        cut(options, sectorBytes, 250 * share);
    }

    @Tag("long")
    @ParameterizedTest
    @MethodSource("settings")
    void neitherDoTenThousand(String options, int sectorBytes, int share) {
        cut(options, sectorBytes, 1000 * share);
    }

    private static void cut(String options, int sectorBytes, int cuts) {
        PowerCuts.Tally tally = PowerCuts.of(
                        new Loge(), "loge,size=256K," + options, 1, sectorBytes == 512 ? 704 << 10 : 1088 << 10)
                .withSectorBytes(sectorBytes)
                .withAtomicWrites()
                .run(1000L * options.length() + sectorBytes, cuts);
        assertThat(tally.cutsInRecovery()).isGreaterThan(cuts / 20);
        assertThat(tally.writes()).isGreaterThan(5L * cuts);
    }
}
