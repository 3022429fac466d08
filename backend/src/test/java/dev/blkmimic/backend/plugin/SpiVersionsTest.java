package dev.blkmimic.backend.plugin;

import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SpiVersionsTest {
    @ParameterizedTest
    @CsvSource({
        "0.1.0, 0.1.0",
        "0.1.0, 0.2.0",
        "0.1.0, 1.3.0",
        "0.9.0, 0.10.0",
        "1.0.0, 2.0.0",
        ">=0.1.0 & <0.3.0, 0.2.0"
    })
    void aPluginRunsUnderItsOwnReleaseAndEveryLaterOne(String builtAgainst, String present) {
        assertThatCode(() -> SpiVersions.require(builtAgainst, present)).doesNotThrowAnyException();
    }

    @ParameterizedTest
    @CsvSource({"0.2.1, 0.2.0", "0.10.0, 0.9.0", "1.0.0, 0.2.0", ">=0.1.0 & <0.3.0, 0.3.0"})
    void aPluginThatNeedsALaterSpiOrExcludesThisOneIsRefused(String needed, String present) {
        assertThatThrownBy(() -> SpiVersions.require(needed, present))
                .isInstanceOf(PluginException.class)
                .hasMessage("it needs SPI " + needed + ", and this blkmimic has SPI " + present);
    }
}
