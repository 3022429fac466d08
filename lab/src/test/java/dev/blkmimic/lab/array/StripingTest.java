package dev.blkmimic.lab.array;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.plugin.Spec;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class StripingTest {
    /** The layouts go by their names in Linux md. Each word is a stripe, and each letter a member. */
    @ParameterizedTest
    @CsvSource({
        "RAID5, left-asymmetric, 012P 01P2 0P12 P012",
        "RAID5, left-symmetric, 012P 12P0 2P01 P012",
        "RAID5, right-asymmetric, P012 0P12 01P2 012P",
        "RAID5, right-symmetric, P012 2P01 12P0 012P",
        "RAID5, none, 012P 012P",
        "RAID6, left-asymmetric, Q012P 012PQ 01PQ2 0PQ12 PQ012",
        "RAID6, left-symmetric, Q012P 012PQ 12PQ0 2PQ01 PQ012",
        "RAID6, right-symmetric, PQ012 2PQ01 12PQ0 012PQ Q012P",
        "RAID0, left-symmetric, 012 012"
    })
    void chunksLieWhereTheRotationPutsThem(RaidLevel level, String rotation, String layout) {
        Striping striping =
                new Striping(level, Spec.parse("array,parity=" + rotation).options(ArrayOptions.ALL));
        String[] stripes = layout.split(" ", -1);

        for (int stripe = 0; stripe < 2 * stripes.length; stripe++) {
            char[] members = new char[striping.columns];
            for (int chunk = 0; chunk < striping.dataChunks; chunk++) {
                members[striping.dataColumn(stripe, chunk)] = Character.forDigit(chunk, 10);
            }
            for (int parity = 0; parity < level.parityChunks; parity++) {
                members[striping.parityColumn(stripe, parity)] = "PQ".charAt(parity);
            }
            assertThat(new String(members)).isEqualTo(stripes[stripe % stripes.length]);
        }
    }
}
