package dev.blkmimic.harness;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class ToolTest {
    @Test
    void capturesBothStreamsAndTheExitCode() {
        Outcome outcome = Tool.of("sh", "-c", "echo \"$1\"; echo err >&2; exit 3", List.of("sh", "a b"))
                .run();

        assertThat(outcome.stdout()).isEqualTo("a b\n");
        assertThat(outcome.stderr()).isEqualTo("err\n");
        assertThat(outcome.exitCode()).isEqualTo(3);
    }

    @Test
    void aToolThatOutlastsItsLimitFails() {
        assertThatThrownBy(
                        () -> Tool.of("sleep", 600).limit(Duration.ofMillis(50)).run())
                .hasMessageContaining("did not exit");
    }

    @Test
    void aMissingToolFails() {
        assertThatThrownBy(() -> Tool.of("blkmimic-no-such-tool").run()).hasMessageContaining("bin/test installs");
    }

    @Test
    void aServerThatDiesBeforeItIsReadyFailsWithItsOutput() {
        try (var scratch = new Scratch()) {
            assertThatThrownBy(() -> Nbdkit.onUnixSocket(scratch, "memory", "size=nonsense"))
                    .hasMessageContaining("exited with code 1")
                    .hasMessageContaining("could not parse size");
        }
    }

    @Test
    void fioVerifiesAnHonestServerAndCatchesOneThatDropsWrites() {
        try (var scratch = new Scratch();
                var honest = Nbdkit.onLoopback(scratch, "memory", "4M");
                var forgetful = Nbdkit.onUnixSocket(scratch, "null", "4M")) {
            Fio.verify(honest.uri(), 4 << 20);

            assertThatThrownBy(() -> Fio.verify(forgetful.uri(), 4 << 20)).hasMessageContaining("bad magic header");
        }
    }
}
