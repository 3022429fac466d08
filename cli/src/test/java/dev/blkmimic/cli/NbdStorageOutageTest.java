package dev.blkmimic.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Blkmimic;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Nbdkit;
import dev.blkmimic.harness.Running;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The NBD server that holds a disk restarts, stalls or vanishes while a write is outstanding. */
final class NbdStorageOutageTest {
    @AutoClose
    private final Scratch scratch = new Scratch();

    @Test
    void theTimeGivenToTheOldConnectionDoesNotUseUpTheTimeToReconnect() throws IOException {
        Path image = scratch.sparseFile("disk.img", 1 << 20);
        Path log = scratch.resolve("log");
        Path socket = scratch.resolve("storage");
        try (var old = Nbdkit.onUnixSocket(
                        scratch, "--filter=log", "--filter=delay", "file", image, "delay-write=600", "logfile=" + log);
                var successor = Nbdkit.onUnixSocket(scratch, "file", image)) {
            Files.createSymbolicLink(socket, socketOf(old));
            try (var daemon = Daemon.serve(scratch, "nbd+unix:///?socket=" + socket, "--reconnect", "2s");
                    Running writer = write(daemon, "4k")) {
                writer.await(
                        "a write at the server",
                        () -> Tool.of("grep", "-q", " Write ", log).run().exitCode() == 0);
                Files.delete(socket);
                Files.createSymbolicLink(socket, socketOf(successor));
                old.process().kill();

                writer.awaitExit().expectExit(0);
            }
        }
        assertThat(Files.readAllBytes(image)[4095]).isEqualTo((byte) 7);
    }

    /** The stalled server has been silent for longer when the vanished one is given up, but its host still answers. */
    @Tag("long")
    @Test
    void aServerThatVanishesIsGivenUpAndOneThatStallsIsNot() {
        try (var other = new Scratch();
                var stalled = Nbdkit.onLoopback(other, "memory", "32M");
                var patient = Daemon.serve(other, stalled.uri(), "--reconnect", "1s");
                Running network = Tool.of("unshare", "--user", "--map-root-user", "--net", "sh", "-c")
                        .with(
                                "ip link set lo up && exec nbdkit -f -i 127.0.0.1 -P \"$0\" memory 32M",
                                scratch.resolve("pid"))
                        .start()) {
            network.await("listening", () -> Files.exists(scratch.resolve("pid")));
            Tool serve = within(
                            network,
                            Blkmimic.checkout().resolve("bin/blkmimic"),
                            "serve",
                            "nbd://127.0.0.1",
                            "--reconnect",
                            "1s")
                    .env("XDG_STATE_HOME", scratch.folder());
            stalled.process().signal("STOP");
            try (Running waiting = write(patient, "32M");
                    var daemon = Daemon.start(scratch, serve)) {
                within(network, "ip", "link", "set", "lo", "down").succeed();
                try (Running failing = write(daemon, "4k")) {
                    assertThat(failing.awaitExit().stdout()).contains("Input/output error");
                }
                assertThat(daemon.process().stderr()).contains("silent for 60 s");

                stalled.process().signal("CONT");
                waiting.awaitExit().expectExit(0);
                assertThat(patient.process().stderr()).doesNotContain("lost the NBD server");
            }
        }
    }

    /** A command that runs in the private network of that process. */
    private static Tool within(Running owner, Object... command) {
        return Tool.of("nsenter", "--preserve-credentials", "--user", "--net", "--target", owner.pid())
                .with(command);
    }

    private static Running write(Daemon daemon, String length) {
        return Tool.of("qemu-io", "-f", "raw", "-c", "write -P 7 0 " + length, daemon.uri())
                .start();
    }

    private static Path socketOf(Nbdkit server) {
        return Path.of(server.uri().replaceFirst(".*socket=", ""));
    }
}
