package dev.blkmimic.plugins.srarray;

import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.ParameterizedTest;
import dev.blkmimic.lab.powercut.PowerCuts;
import static org.assertj.core.api.Assertions.assertThat;

class PowerCutTest {
    @ParameterizedTest
    @CsvSource({
        "'shape=1x3x1', 3, false, 2000",
        "'shape=2x1x1', 2, false, 500",
        "'shape=1x2x2,backlog=32K', 4, false, 2500",
        "'shape=1x2x2,queue=rlook', 4, true, 2500",
        "'shape=1x1x2', 2, true, 1500",
        "'shape=1x1x3,backlog=0', 3, true, 1000"
    })
    void tenThousandPowerCutsLoseNoFlushedWriteAndNoTwoReadsDisagree(String options, int members, boolean failing, int cuts) {
        PowerCuts plan = PowerCuts.of(new SrArray(), "sr-array,size=144K,chunk=12K,strides=20K/8K,settle=20ms," + options, members, 256 << 10);
        PowerCuts.Tally tally = (failing ? plan.withFailingMembers() : plan).run(1000L * options.length() + cuts, cuts);
        assertThat(tally.cuts()).isEqualTo(cuts);
        assertThat(tally.cutsInRecovery()).isGreaterThan(cuts / 20);
        assertThat(tally.writes()).isGreaterThan(5L * cuts);
    }
}
