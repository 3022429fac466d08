package dev.blkmimic.shim.vhost;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

/** The hashes are from md5sum. */
class VirtioSerialTest {
    @Test
    void aNameIsCutToTwentyCharacters() {
        assertThat(VirtioSerial.ofName("root")).isEqualTo("root");
        assertThat(VirtioSerial.ofName("customer-database-volume-1")).isEqualTo("customer-database-vo");
    }

    @Test
    void longNamesThatStartAlikeGetDistinctSerialNumbers() {
        assertThat(VirtioSerial.distinct("customer-database-volume-1")).isEqualTo("customer--c1524a1831");
        assertThat(VirtioSerial.distinct("customer-database-volume-2")).isEqualTo("customer--7b39f5658a");
    }

    @Test
    void anyNameGivesTwentyAsciiCharacters() {
        assertThat(VirtioSerial.distinct("d\u00e9 f")).matches("d__f-[0-9a-f]{15}");
        assertThat(VirtioSerial.ofName("d\u00e9 f")).matches("[0-9a-f]{20}");
    }
}
