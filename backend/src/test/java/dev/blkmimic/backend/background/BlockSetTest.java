package dev.blkmimic.backend.background;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.spi.option.SettingException;
import org.junit.jupiter.api.Test;

class BlockSetTest {
    private static final long LIMIT_BYTES = 256L << 40;

    @Test
    void itReaches256TiBAndNotAByteFurther() {
        BlockSet set = new BlockSet(LIMIT_BYTES);
        set.add(LIMIT_BYTES - 1, LIMIT_BYTES);
        assertThat(set.next(0)).isEqualTo(LIMIT_BYTES - set.blockBytes());

        assertThatThrownBy(() -> new BlockSet(LIMIT_BYTES + 1))
                .isInstanceOf(SettingException.class)
                .hasMessageContaining("256 TiB");
    }
}
