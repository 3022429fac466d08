package dev.blkmimic.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Fio;
import dev.blkmimic.harness.Nbdkit;
import dev.blkmimic.harness.Running;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

class WriteBackServeTest extends ProcessTest {
    @Test
    void acknowledgedWritesSurviveAKillAndAreReplayedWithoutTheFlag() throws IOException {
        Path image = scratch.sparseFile("disk.img", 16 * MIB);
        try (Nbdkit storage = Nbdkit.onUnixSocket(scratch, "file", image)) {
            try (Daemon daemon = Daemon.serve(scratch, storage.uri(), "--write-back")) {
                // With the storage frozen, only the buffer can answer.
                storage.process().signal("STOP");
                try (Running guest = qemuIo(
                                daemon.uri(),
                                "write -P 7 0 1M",
                                "write -P 8 1M 1M",
                                "write -P 9 2M 1M",
                                "read -P 9 2M 4k",
                                "sleep 600000")
                        .start()) {
                    guest.awaitStdout("read 4096/4096");
                    assertThat(guest.stdout()).doesNotContain("failed");
                    assertThat(daemon.disk().at("/write_back/held_bytes").asLong())
                            .isEqualTo(3 * MIB);
                    daemon.kill();
                }
            }
            // Thawed, it would carry out the writes that are still in its socket.
            storage.process().kill();
            assertThat(Files.readAllBytes(image)[3 * MIB - 1]).isZero();
            try (Nbdkit successor = storage.successor(scratch, "file", image);
                    Daemon daemon = Daemon.serve(scratch, successor.uri())) {
                qemuIo(daemon.uri(), "read -P 7 0 1M", "read -P 8 1M 1M", "read -P 9 2M 1M")
                        .succeed();
                assertThat(daemon.stop().stderr()).contains("recovered 3 writes");
            }
        }
    }

    @Test
    void aGuestThatWritesOneRequestAtATimeFillsWholeStripesAndVerifies() {
        try (Daemon daemon = Daemon.serve(scratch, "sim:raid5", "--stripe", "48K", "--write-back")) {
            Fio.run(
                    daemon.uri(),
                    "--rw=write",
                    "--bs=44k",
                    "--iodepth=1",
                    "--size=44m",
                    "--end_fsync=1",
                    "--verify=crc32c",
                    "--verify_state_save=0");
            JsonNode disk = daemon.disk();
            assertThat(disk.at("/learned/shaper/whole_stripe_percent").asDouble())
                    .isGreaterThan(80);
            daemon.stop();
        }
    }
}
