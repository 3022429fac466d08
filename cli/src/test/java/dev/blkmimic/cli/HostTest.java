package dev.blkmimic.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Blkmimic;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Hosts that are less obliging than the one that runs the tests. */
final class HostTest {
    @AutoClose
    private final Scratch scratch = new Scratch();

    @Test
    void whereIoUringIsForbiddenThreadsTakeOverAndAFlushIsStillAnFdatasync() throws IOException {
        Path image = scratch.sparseFile("disk.img", 4 << 20);
        Path calls = scratch.resolve("calls");
        Blkmimic.command(scratch, "--version").succeed();
        Tool serve = Tool.of(
                        "strace",
                        "-f",
                        "--seccomp-bpf",
                        "-y",
                        "-o",
                        calls,
                        "-e",
                        "trace=io_uring_setup,fdatasync",
                        "-e",
                        "signal=none")
                .with(
                        "-e",
                        "inject=io_uring_setup:error=EPERM",
                        Blkmimic.checkout().resolve("bin/blkmimic"),
                        "serve",
                        image)
                .env("XDG_STATE_HOME", scratch.folder());
        try (var daemon = Daemon.start(scratch, serve)) {
            assertThat(daemon.process().stderr()).contains("using a thread pool instead");
            assertThat(calls).content().doesNotContain("disk.img");
            Tool.of(
                            "qemu-io",
                            "-f",
                            "raw",
                            "-c",
                            "write -P 7 0 64k",
                            "-c",
                            "flush",
                            "-c",
                            "read -P 7 0 64k",
                            daemon.uri())
                    .succeed();
            assertThat(calls).content().containsPattern("fdatasync\\(\\d+<.*disk\\.img>");
        }
    }

    @Test
    void nativeCodeIsUnpackedElsewhereIfItCannotRunFromTheTemporaryFolder() {
        Tool serve = Blkmimic.command(scratch, "serve", scratch.sparseFile("disk.img", 1 << 20))
                .env("BLKMIMIC_JAVA_OPTS", "-Djava.io.tmpdir=" + scratch.resolve("absent"))
                .env("XDG_RUNTIME_DIR", scratch.folder());
        try (var daemon = Daemon.start(scratch, serve)) {
            assertThat(Path.of("/proc/" + daemon.process().pid() + "/maps"))
                    .content()
                    .contains(scratch.resolve("jffi").toString());
            daemon.stop();
        }
    }
}
