package dev.blkmimic.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Blkmimic;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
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

    /** Tagged because containers often forbid the user namespace in which anyone may mount. */
    @Test
    @Tag("long")
    void itServesWhenTheTemporaryFolderIsMountedNoexec() throws IOException {
        Path noexec = Files.createDirectory(scratch.resolve("noexec"));
        Blkmimic.command(scratch, "--version").succeed();
        Tool serve = Tool.of(
                        "unshare",
                        "--map-root-user",
                        "--mount",
                        "sh",
                        "-c",
                        "mount -t tmpfs -o noexec none \"$0\" && exec \"$@\"",
                        noexec)
                .with(Blkmimic.checkout().resolve("bin/blkmimic"), "serve", scratch.sparseFile("disk.img", 1 << 20))
                .env("BLKMIMIC_JAVA_OPTS", "-Djava.io.tmpdir=" + noexec)
                .env("XDG_STATE_HOME", scratch.folder())
                .env("XDG_RUNTIME_DIR", scratch.folder());
        try (var daemon = Daemon.start(scratch, serve)) {
            assertThat(Path.of("/proc/" + daemon.process().pid() + "/maps"))
                    .content()
                    .contains(scratch.resolve("jffi").toString());
            Tool.of("qemu-io", "-f", "raw", "-c", "read -P 0 0 4k", daemon.uri())
                    .succeed();
            daemon.stop();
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
