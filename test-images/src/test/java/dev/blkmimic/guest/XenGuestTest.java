package dev.blkmimic.guest;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.api.Test;

/** Linux's own xen-blkfront against the daemon, under a real Xen. */
class XenGuestTest {
    private static final int FILES = 13;

    @Test
    void filesThatAParavirtualGuestWritesToExt4AreIntactInDom0() throws IOException {
        String output = XenHost.run("ext4", "/sbin/mkfs.ext4");
        System.out.println(output);
        assertThat(output)
                .contains("ring-page-order = \"2\"", "exit code 0")
                .containsPattern("discards [1-9]\\d* flushes [1-9]")
                .containsPattern("disconnected after \\d+ requests, [1-9]\\d* indirect")
                .doesNotContain("WARN", "ERROR");
        assertThat(output.lines().filter(line -> line.endsWith(": OK"))).hasSize(FILES);
    }
}
