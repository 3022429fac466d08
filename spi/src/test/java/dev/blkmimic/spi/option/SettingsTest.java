package dev.blkmimic.spi.option;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SettingsTest {
    private enum Base {
        SSTF,
        C_LOOK
    }

    private static final Option<Base> BASE = Option.choice("base", Base.SSTF, "the fallback");
    private static final Option<Integer> DEPTH = Option.integer("depth", 1, 1, 64, "the depth");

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

    @Test
    void settingsBelongToTheNameBeforeThem() {
        assertThat(Spec.parseList("FIFO, Depth=4,smtf,base=c-look"))
                .map(Spec::toString)
                .containsExactly("fifo,depth=4", "smtf,base=c-look");
    }

    @Test
    void optionsFallBackToTheirDefaults() {
        Options options = Options.of(Spec.parse("smtf,base=C-LOOK"), List.of(BASE, DEPTH));
        assertThat(options.get(BASE)).isEqualTo(Base.C_LOOK);
        assertThat(options.get(DEPTH)).isEqualTo(1);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '"',
            value = {
                "smtf,dept=4|smtf has no option 'dept'; it takes base, depth",
                "smtf,depth=65|smtf, option depth: '65' is not a whole number from 1 to 64",
                "smtf,base=x|smtf, option base: 'x' is not one of sstf, c-look",
                "smtf,depth=1,depth=2|'depth' is set twice",
                "smtf,depth|is not written as key=value",
                "depth=1|lacks a name"
            })
    void aWrongSettingNamesItsCause(String text, String message) {
        assertThatThrownBy(() -> Options.of(Spec.parse(text), List.of(BASE, DEPTH)))
                .hasMessageContaining(message);
    }
}
