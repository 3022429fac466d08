package dev.blkmimic.spi.option;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class UnitsTest {
    @ParameterizedTest
    @ValueSource(strings = {"48K", "48k", "48KiB", "48kb", "48 KB", " 49152 ", "49152B", "0.046875M"})
    void sizesAreBinaryInAnyUsualSpelling(String text) {
        assertThat(Units.parseSize(text)).isEqualTo(49_152);
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "-1", "K", "1.3", "4X", "99999999P", "1e9"})
    void aWrongSizeIsQuotedInTheError(String text) {
        assertThatThrownBy(() -> Units.parseSize(text))
                .isInstanceOf(SettingException.class)
                .hasMessageContaining("'" + text + "'");
    }

    @Test
    void durationsNeedTheirUnit() {
        assertThat(Units.parseDuration("1.5ms")).isEqualTo(1_500_000);
        assertThat(Units.parseDuration("0")).isZero();
        assertThatThrownBy(() -> Units.parseDuration("5")).hasMessageContaining("give its unit");
    }
}
