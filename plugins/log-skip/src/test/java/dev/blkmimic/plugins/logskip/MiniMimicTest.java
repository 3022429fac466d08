package dev.blkmimic.plugins.logskip;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HexFormat;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The timing in the log's note, as docs/layout-formats.md gives it. */
class MiniMimicTest {
    /** A period of 6 ms, 139,264 bytes a turn, and leads of 16 steps. */
    private static final String TIMING = "4156e36000000000" + "4101000000000000" + "10".repeat(16);

    /** The first track ends at 65,536. The skew is an eighth of a turn, and all of it is spare. */
    private static final String TRACKS = "00010000" + "00022000" + "3fc0000000000000" + "3fc0000000000000";

    private static MiniMimic decode(String hex) {
        return MiniMimic.decode(HexFormat.of().parseHex(hex)).orElseThrow();
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void storedTimingOpensWhole(boolean withTracks) {
        String hex = withTracks ? TIMING + TRACKS : TIMING;
        assertThat(HexFormat.of().formatHex(decode(hex).encode())).isEqualTo(hex);
    }

    @Test
    void storedTracksShortenASkipToTheNextTrackByTheSpareSkew() {
        long plain = decode(TIMING).aim(65_536, 4608, 0).orElseThrow().target();
        assertThat(decode(TIMING + TRACKS).aim(65_536, 4608, 0).orElseThrow().target())
                .isEqualTo(plain - 139_264 / 8);
    }
}
