package dev.blkmimic.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Nbdkit;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

/** Two disks share a device and its write-back buffer, and the first sectors of one cannot be written. */
class WriteBackNeighbourTest extends ProcessTest {
    @Test
    void aBadSectorFailsTheFlushesOfItsOwnDiskOnlyAcrossRestarts() throws IOException {
        Path image = scratch.sparseFile("pool.img", 64 * MIB);
        try (var storage = Nbdkit.onUnixSocket(scratch, "--filter=protect", "file", image, "protect=0-4095")) {
            Path config = Files.writeString(scratch.resolve("blkmimic.toml"), """
                    [[device]]
                    source = "%s"
                    write-back = true
                    [[device.disk]]
                    name = "owner"
                    size = "8M"
                    [[device.disk]]
                    name = "neighbour"
                    offset = "8M"
                    """.formatted(storage.uri()));
            try (var daemon = Daemon.serve(scratch, "--config", config)) {
                assertThat(qemuIo(uri(daemon, "owner"), "write -P 7 0 4k", "flush")
                                .run()
                                .expectExit(1)
                                .stdout())
                        .contains("wrote 4096");
                assertOnlyTheOwnerFails(daemon, 8);
                blkmimic("clear-fault", "owner").succeed();
                assertOnlyTheOwnerFails(daemon, 9);
                daemon.kill();
            }
            try (var daemon = Daemon.serve(scratch, "--config", config)) {
                assertOnlyTheOwnerFails(daemon, 10);
                assertThat(daemon.disk().required("faults").toString())
                        .contains("owner: ")
                        .doesNotContain("neighbour");
            }
        }
    }

    /** The neighbour writes more than the buffer holds. */
    private static void assertOnlyTheOwnerFails(Daemon daemon, int pattern) {
        String[] commands = new String[12];
        for (int i = 0; i < 10; i++) {
            commands[i] = "write -P " + pattern + " " + 4 * i + "M 4M";
        }
        commands[10] = "flush";
        commands[11] = "read -P " + pattern + " 20M 20M";
        qemuIo(uri(daemon, "neighbour"), commands).succeed();
        assertThat(qemuIo(uri(daemon, "owner"), "read -P 7 0 4k", "write 1M 4k", "flush")
                        .run()
                        .expectExit(1)
                        .stdout())
                .contains("read 4096", "wrote 4096")
                .doesNotContain("verification failed");
    }

    private static String uri(Daemon daemon, String disk) {
        return daemon.uri().replace("///", "///" + disk);
    }
}
