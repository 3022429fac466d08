package dev.blkmimic.lab.powercut;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class PowerCutsTest {
    private static PowerCuts rig(Twins.Flaw flaw) {
        return PowerCuts.of(new Twins(flaw), "twins", 2, 256 << 10);
    }

    @Test
    void aSoundLayoutPassesAndTheRunRepeats() {
        PowerCuts.Tally tally = rig(Twins.Flaw.NONE).run(1, 200);
        assertThat(tally.kills()).isPositive();
        assertThat(tally.cutsInRecovery()).isPositive();
        assertThat(rig(Twins.Flaw.NONE).run(1, 200)).isEqualTo(tally);
    }

    @ParameterizedTest
    @EnumSource(names = {"SKIPS_FLUSHES", "IGNORES_FUA", "READS_EITHER_MIRROR", "ANSWERS_BEFORE_WRITING"})
    void aFlawIsFoundAndItsSeedNamed(Twins.Flaw flaw) {
        assertThatThrownBy(() -> rig(flaw).run(1, 200))
                .hasMessageMatching("twins, seed \\d+, life \\d+: sector \\d+ has lost a write.*");
    }

    @Test
    void writesInPlaceAreFoundNotToBeAtomic() {
        assertThatThrownBy(() -> rig(Twins.Flaw.NONE).withAtomicWrites().run(1, 200))
                .hasMessageContaining("is torn");
    }
}
