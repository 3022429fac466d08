package dev.blkmimic.guest;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Linux's own xen-blkfront against the daemon, under a real Xen. */
class XenGuestTest {
    private static final int FILES = 13;

    @Test
    void filesThatAParavirtualGuestWritesToExt4AreIntactInDom0() throws IOException {
        String output = XenHost.run("ext4", "/sbin/mkfs.ext4");
        assertThat(output)
                .contains("ring-page-order = \"2\"", "exit code 0")
                .containsPattern("discards [1-9]\\d* flushes [1-9]")
                .containsPattern("disconnected after \\d+ requests, [1-9]\\d* indirect")
                .doesNotContain("WARN", "ERROR");
        assertThat(output.lines().filter(line -> line.endsWith(": OK"))).hasSize(FILES);
    }

    @Test
    @Tag("long")
    @Timeout(value = 30, unit = TimeUnit.MINUTES)
    void verifyingWritesSurviveRestartsAndReattachingAndADestroyedGuestLeavesNothing() throws IOException {
        String output = XenHost.run("lifecycle", "/usr/bin/fio");
        assertThat(output)
                .containsPattern("resumed with [1-9]\\d* unanswered requests")
                .contains(
                        "only for reading",
                        "xvdb read-only: 1",
                        "kernel complaints: 0",
                        "left in the state folder: lock\n")
                .containsPattern("vm1 +1 +xvda +data +read-write +connected")
                .doesNotContain("exit code", "WARN", "ERROR");
    }
}
