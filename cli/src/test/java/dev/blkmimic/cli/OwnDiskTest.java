package dev.blkmimic.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.blkmimic.backend.vhost.VirtioBlk;
import dev.blkmimic.harness.Await;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Release;
import dev.blkmimic.harness.Tool;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import org.junit.jupiter.api.Test;

/** A guest gets its own disk or none, and one disk's trouble keeps no other from being served. */
class OwnDiskTest extends ProcessTest {
    private final Path a = scratch.sparseFile("a.img", MIB);
    private final Path b = scratch.sparseFile("b.img", 2 * MIB);

    @Test
    void theEmptyExportNameStaysWithItsFirstDiskAcrossRestartsToo() {
        try (var daemon = Daemon.serve(scratch, a)) {
            blkmimic("disk", "add", b).succeed();
            assertThat(sizeOf(daemon.uri())).isEqualTo(MIB);
            blkmimic("disk", "remove", "a.img", "--force").succeed();
            assertThat(qemuIo(daemon.uri(), "write 0 4k").run().expectExit(1).stderr())
                    .contains("belongs to a.img");
            daemon.stop();
        }
        try (var daemon = Daemon.serve(scratch, b)) {
            qemuIo(daemon.uri(), "write 0 4k").run().expectExit(1);
            assertThat(sizeOf(daemon.uri("b.img"))).isEqualTo(2 * MIB);
            blkmimic("disk", "add", a).succeed();
            assertThat(sizeOf(daemon.uri())).isEqualTo(MIB);
            daemon.stop();
        }
        try (var daemon = Daemon.serve(scratch, b, "--default-export", "b.img")) {
            assertThat(sizeOf(daemon.uri())).isEqualTo(2 * MIB);
        }
    }

    @Test
    void aFileNameDoesNotPassFromOneImageToAnotherUnlessTheOperatorSaysSo() throws IOException {
        Files.createDirectory(scratch.resolve("vm2"));
        Path namesake = scratch.sparseFile("vm2/a.img", 2 * MIB);
        try (var daemon = Daemon.serve(scratch, a)) {
            blkmimic("disk", "remove").succeed();
            assertThat(blkmimic("disk", "add", namesake).run().expectExit(1).stderr())
                    .contains("a guest of " + a, "--name");
            qemuIo(daemon.uri("a.img"), "read 0 4k").run().expectExit(1);

            blkmimic("disk", "add", namesake, "--name", "a.img").succeed();
            assertThat(sizeOf(daemon.uri("a.img"))).isEqualTo(2 * MIB);
        }
    }

    @Test
    void thePrintedDriveNamesItsExportAndOutlastsARestart() {
        try (var first = Daemon.serve(scratch, a)) {
            String drive = first.process().stdout().replaceFirst("(?s).*-drive '?([^'\n]*).*", "$1");
            assertThat(drive).contains("///a.img?");
            try (var qemu = Tool.of(
                            "qemu-system-x86_64",
                            "-S",
                            "-nodefaults",
                            "-display",
                            "none",
                            "-monitor",
                            "stdio",
                            "-drive",
                            drive + ",id=d")
                    .start()) {
                qemu.awaitStdout("(qemu)");
                qemu.type("qemu-io d \"write -P 4 0 4k\"");
                qemu.type("qemu-io d flush");
                qemu.type("info status");
                qemu.awaitStdout("VM status");
                first.stop();
                qemu.type("qemu-io d \"write -P 5 0 4k\"");
                try (var second = Daemon.serve(scratch, a)) {
                    qemu.type("quit");
                    qemu.awaitExit().expectExit(0);
                    qemuIo(second.uri(), "read -P 5 0 4k").succeed();
                }
            }
        }
    }

    @Test
    void anImageThatWasServedIsNotMadeAnewOrPaddedUnlessTheOperatorSaysSo() throws IOException {
        Path image = scratch.resolve("new.img");
        try (var daemon = Daemon.serve(scratch, image, "--size", "4M")) {
            assertThat(daemon.stop().stderr()).contains("created " + image);
        }
        scratch.sparseFile("new.img", MIB);
        assertThat(refusal(image, "--size", "4M")).contains("has been cut to 1048576 bytes", "--recreate");
        assertThat(image).hasSize(MIB);

        Files.move(image, scratch.resolve("moved.img"));
        assertThat(refusal(image, "--size", "4M")).contains("was served before", "--recreate");
        assertThat(image).doesNotExist();

        scratch.sparseFile("new.img", 2 * MIB);
        assertThat(refusal(image, "--size", "4M")).contains("has been replaced by a file of 2097152 bytes");
        Files.delete(image);

        try (var daemon = Daemon.serve(scratch, image, "--size", "4M", "--recreate")) {
            assertThat(sizeOf(daemon.uri())).isEqualTo(4 * MIB);
        }
    }

    @Test
    void anImageThatIsDeletedOrReplacedWhileServedShowsAFaultAndCanStillBeSaved() throws IOException {
        try (var daemon = Daemon.serve(scratch, a, b)) {
            qemuIo(daemon.uri("a.img"), "write -P 3 0 64k").succeed();
            Files.delete(a);
            Files.move(scratch.sparseFile("other.img", MIB), b, StandardCopyOption.REPLACE_EXISTING);
            awaitLog(daemon, "a.img was deleted");
            awaitLog(daemon, "b.img was replaced");
            assertThat(daemon.status().findValues("faults"))
                    .allMatch(faults -> faults.toString().contains("backup"));

            Path saved = scratch.resolve("saved.img");
            blkmimic("backup", saved, "--disk", "a.img").succeed();
            qemuIo(saved, "read -P 3 0 64k").succeed();
        }
    }

    @Test
    void aTruncatedImageNeverReadsAsZeroesAndItsFaultOutlastsARestart() {
        try (var daemon = Daemon.serve(scratch, b)) {
            qemuIo(daemon.uri(), "write -P 3 0 2M").succeed();
            scratch.sparseFile("b.img", MIB);
            // This write would bring the file back to its length.
            qemuIo(daemon.uri(), "write 2044k 4k").run().expectExit(1);
            assertThat(qemuIo(daemon.uri(), "read 1M 4k").run().stdout()).contains("Input/output error");
            assertThat(qemuIo(daemon.uri(), "read -P 3 0 1M").run().stdout())
                    .contains("read 1048576/")
                    .doesNotContain("failed");
            assertThat(daemon.disk().required("faults").toString()).contains("was truncated to 1048576");
            daemon.process().terminate().expectExit(1);
        }
        try (var daemon = Daemon.serve(scratch, b)) {
            assertThat(daemon.disk().required("faults").toString()).contains("a flush failed");
        }
    }

    @Test
    void anImageThatAnotherProgramOverwritesShowsAFault() throws IOException {
        try (var daemon = Daemon.serve(scratch, a);
                var other = new RandomAccessFile(a.toFile(), "rw")) {
            Await.until("the fault", () -> {
                try {
                    other.seek(0);
                    other.write(1);
                } catch (IOException e) {
                    throw new UncheckedIOException(e);
                }
                return daemon.process().stderr().contains("was changed by another program");
            });
            assertThat(daemon.disk().required("faults")).hasSize(1);
            blkmimic("clear-fault").succeed();
            assertThat(daemon.disk().required("faults")).isEmpty();
        }
    }

    @Test
    void missingImagesAreShownAndCanBeRetriedOrRemovedWhileTheRestIsServed() throws IOException {
        Path c = scratch.sparseFile("c.img", MIB);
        Path away = scratch.resolve("away.img");
        try (var daemon = Daemon.serve(scratch, a, b)) {
            blkmimic("disk", "add", c).succeed();
            daemon.stop();
        }
        Files.move(a, away);
        Files.delete(c);
        try (var daemon = Daemon.serve(scratch, a, b)) {
            assertThat(sizeOf(daemon.uri("b.img"))).isEqualTo(2 * MIB);
            qemuIo(daemon.uri(), "read 0 4k").run().expectExit(1);
            assertThat(blkmimic("status").succeed().stdout())
                    .containsPattern("FAULT +not served: .*a.img")
                    .containsPattern("FAULT +not served: .*c.img");

            blkmimic("disk", "remove", "c.img").succeed();
            blkmimic("disk", "retry").run().expectExit(1);
            Files.move(away, a);
            blkmimic("disk", "retry", "a.img").succeed();
            assertThat(sizeOf(daemon.uri("a.img"))).isEqualTo(MIB);
            assertThat(daemon.status().findValues("faults")).hasSize(2).allMatch(JsonNode::isEmpty);
            daemon.stop();
        }
        Files.delete(a);
        Files.delete(b);
        assertThat(refusal(a, b)).contains("a.img was served before", "b.img was served before");
    }

    @Test
    void aHeaderThatAGuestWroteDoesNotBlockTheNextStart() throws IOException {
        Path header = scratch.resolve("guest.qcow2");
        Tool.of("qemu-img", "create", "-f", "qcow2", header, "1G").succeed();
        try (var daemon = Daemon.serve(scratch, a)) {
            qemuIo(daemon.uri(), "write -s " + header + " 0 64k").succeed();
            daemon.stop();
        }
        try (var daemon = Daemon.serve(scratch, a)) {
            assertThat(sizeOf(daemon.uri())).isEqualTo(MIB);
            daemon.stop();
        }
        // Written over in place, it is the same file, but no guest can have done that.
        Files.write(a, Files.readAllBytes(header));
        assertThat(refusal(a)).contains("qcow2");
    }

    @Test
    void aNewDiskGetsASerialOfItsOwnAndAnOldOneKeepsItsSerial() throws IOException {
        String old = "a-name-that-is-too-long-1";
        String fresh = "a-name-that-is-too-long-2";
        try (var daemon = Release.serve(scratch, a, "--name", old)) {
            daemon.stop();
        }
        Path oldSocket = scratch.resolve("old.sock");
        Path freshSocket = scratch.resolve("fresh.sock");
        String freshSerial;
        try (var daemon = Daemon.serve(
                scratch,
                b,
                a,
                "--name",
                fresh,
                "--name",
                old,
                "--vhost-user",
                freshSocket,
                "--vhost-user",
                oldSocket)) {
            freshSerial = serialAt(freshSocket);
            assertThat(serialAt(oldSocket)).isEqualTo(old.substring(0, 20)).isNotEqualTo(freshSerial);
            daemon.stop();
        }
        try (var daemon = Daemon.serve(scratch, b, "--name", fresh, "--vhost-user", freshSocket)) {
            assertThat(serialAt(freshSocket)).isEqualTo(freshSerial);
            daemon.stop();
        }
    }

    @Test
    void aHangUpLeavesTheDaemonServing() {
        try (var daemon = Daemon.serve(scratch, a)) {
            daemon.process().signal("HUP");
            awaitLog(daemon, "SIGHUP is ignored");
            assertThat(sizeOf(daemon.uri())).isEqualTo(MIB);
            daemon.stop();
        }
    }

    private String refusal(Object... arguments) {
        return blkmimic("serve")
                .with(arguments)
                .limit(Duration.ofMinutes(1))
                .run()
                .expectExit(1)
                .stderr();
    }

    private static void awaitLog(Daemon daemon, String text) {
        daemon.process()
                .await("logging " + text, () -> daemon.process().stderr().contains(text));
    }

    private static String serialAt(Path socket) throws IOException {
        try (var guest = new VhostGuest(socket, true)) {
            guest.perform(VirtioBlk.T_GET_ID, 0, VhostGuest.DATA, VirtioBlk.ID_BYTES);
            return new String(guest.get(VhostGuest.DATA, VirtioBlk.ID_BYTES), UTF_8);
        }
    }

    private static long sizeOf(String uri) {
        return export(uri).required("export-size").asLong();
    }
}
