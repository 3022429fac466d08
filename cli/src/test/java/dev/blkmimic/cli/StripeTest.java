package dev.blkmimic.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.blkmimic.harness.Await;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Fio;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;

class StripeTest extends ProcessTest {
    @Test
    void theStripeOfAnArrayIsFoundWhileDataVerifiesAndIsKeptAcrossARestart() {
        try (Daemon daemon = Daemon.serve(scratch, "sim:raid5")) {
            assertThat(daemon.disk().required("stripe").isNull()).isTrue();
            Await.until("a stripe", () -> {
                Fio.run(
                        daemon.uri(),
                        "--rw=write",
                        "--bs=44k",
                        "--iodepth=32",
                        "--size=44m",
                        "--verify=crc32c",
                        "--verify_state_save=0");
                return daemon.disk().hasNonNull("stripe");
            });
            assertStripe(daemon.disk());
            daemon.stop();
        }
        try (Daemon daemon = Daemon.serve(scratch, "sim:raid5")) {
            assertStripe(daemon.disk());
        }
    }

    @Test
    void aGivenStripeIsKeptToAndSmallWritesJoinedOnAFileVerify() {
        Path image = scratch.sparseFile("disk.img", 64 * MIB);
        try (Daemon daemon = Daemon.serve(scratch, image, "--stripe", "1280K+32256")) {
            Fio.run(
                    daemon.uri(),
                    "--rw=write",
                    "--bs=1k",
                    "--iodepth=2048",
                    "--size=32m",
                    "--verify=crc32c",
                    "--verify_state_save=0");
            JsonNode disk = daemon.disk();
            assertThat(disk.at("/stripe/size").asLong()).isEqualTo(1280 << 10);
            assertThat(disk.at("/stripe/offset").asLong()).isEqualTo(32256);
            assertThat(disk.required("faults")).isEmpty();
        }
    }

    private static void assertStripe(JsonNode disk) {
        assertThat(disk.at("/stripe/size").asLong()).isEqualTo(48 << 10);
        assertThat(disk.at("/stripe/offset").asLong(-1)).isZero();
        assertThat(disk.at("/learned/shaper/confidence").asDouble()).isGreaterThan(0.99);
    }
}
