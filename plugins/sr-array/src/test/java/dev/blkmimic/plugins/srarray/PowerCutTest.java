package dev.blkmimic.plugins.srarray;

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
                Arguments.of("shape=1x3x1", 3, false, 4),
                Arguments.of("shape=2x1x1", 2, false, 1),
                Arguments.of("shape=1x2x2,backlog=32K", 4, false, 5),
                Arguments.of("shape=1x2x2,queue=rlook", 4, true, 5),
                Arguments.of("shape=1x1x2", 2, true, 3),
                Arguments.of("shape=1x1x3,backlog=0", 3, true, 2));
    }

    @ParameterizedTest
    @MethodSource("settings")
    void powerCutsLoseNoFlushedWriteAndNoTwoReadsDisagree(String options, int members, boolean failing, int share) {
        cut(options, members, failing, 100 * share);
    }

    @Tag("long")
    @ParameterizedTest
    @MethodSource("settings")
    void neitherDoTenThousand(String options, int members, boolean failing, int share) {
        cut(options, members, failing, 500 * share);
    }

    private static void cut(String options, int members, boolean failing, int cuts) {
        PowerCuts plan = PowerCuts.of(
                new SrArray(),
                "sr-array,size=144K,chunk=12K,strides=20K/8K,settle=20ms," + options,
                members,
                256 << 10);
        PowerCuts.Tally tally =
                (failing ? plan.withFailingMembers() : plan).run(1000L * options.length() + members, cuts);
        assertThat(tally.cutsInRecovery()).isGreaterThan(cuts / 20);
        assertThat(tally.writes()).isGreaterThan(5L * cuts);
    }
}
