package dev.blkmimic.backend.plugin;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.spi.option.Option;
import dev.blkmimic.spi.option.Options;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SpecTest {
    private enum Base {
        SSTF,
        C_LOOK
    }

    private static final Option<Base> BASE = Option.choice("base", Base.SSTF, "the fallback");
    private static final Option<Integer> DEPTH = Option.integer("depth", 1, 1, 64, "the depth");

    @Test
    void settingsBelongToTheNameBeforeThem() {
        assertThat(Spec.parseList("FIFO, Depth=4,smtf,base=c-look"))
                .map(Spec::toString)
                .containsExactly("fifo,depth=4", "smtf,base=c-look");
    }

    @Test
    void optionsFallBackToTheirDefaults() {
        Options options = Spec.parse("smtf,base=C-LOOK").options(List.of(BASE, DEPTH));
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
        assertThatThrownBy(() -> Spec.parse(text).options(List.of(BASE, DEPTH))).hasMessageContaining(message);
    }
}
