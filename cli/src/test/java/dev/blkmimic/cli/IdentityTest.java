package dev.blkmimic.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Blkmimic;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Nbdkit;
import dev.blkmimic.harness.PluginJar;
import dev.blkmimic.harness.Tool;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** A device's journal and flush fault go with its storage, and with no other. */
class IdentityTest extends ProcessTest {
    private static final String WRITE = "write -P 7 0 64k";
    private static final String READ = "read -P 7 0 64k";

    private final Path image = scratch.sparseFile("a.img", 16 * MIB);
    private final Path renamed = scratch.resolve("b.img");

    @Test
    void theJournalFollowsARenamedImageAndIsNotReplayedWhenItIsRenamedBack() throws IOException {
        leaveAJournal(image);
        Files.move(image, renamed);
        try (var daemon = Daemon.serve(scratch, renamed)) {
            qemuIo(daemon.uri(), READ, "write -P 8 0 64k", "flush").succeed();
            daemon.stop();
        }
        Files.move(renamed, image);
        try (var daemon = Daemon.serve(scratch, image)) {
            qemuIo(daemon.uri(), "read -P 8 0 64k").succeed();
        }
    }

    @Test
    void aNewImageInThePlaceOfADeletedOneGetsNoneOfItsWritesAndTheJournalIsReported() throws IOException {
        leaveAJournal(image);
        Files.delete(image);
        scratch.sparseFile("a.img", 16 * MIB);
        try (var daemon = Daemon.serve(scratch, image)) {
            qemuIo(daemon.uri(), "read -P 0 0 64k").succeed();
            assertThat(blkmimic("status").succeed().stdout()).contains("orphaned write-back journal", "1 acknowledged");
            assertThat(daemon.stop().stderr()).contains("orphaned write-back journal");
        }
    }

    @Test
    void aJournalIsNotReplayedOverAnotherProgramsLaterWrites() throws InterruptedException {
        leaveAJournal(image);
        Thread.sleep(200); // Beyond the slack that the daemon allows its own last writes.
        qemuIo(image, "write -P 9 0 4k").succeed();

        assertThat(blkmimic("serve", image)
                        .limit(Duration.ofMinutes(1))
                        .run()
                        .expectExit(1)
                        .stderr())
                .contains("could undo newer writes", "--journal discard");
        try (var daemon = Daemon.serve(scratch, image, "--journal", "discard")) {
            qemuIo(daemon.uri(), "read -P 9 0 4k", "read -P 0 4k 60k").succeed();
        }
    }

    @Test
    void aJournalIsNotReplayedOntoARestoredImageUnlessTheOperatorVouchesForIt() throws IOException {
        leaveAJournal(image);
        Files.setLastModifiedTime(image, FileTime.from(Instant.now().minusSeconds(3600))); // As 'cp -a' does.
        assertThat(blkmimic("serve", image)
                        .limit(Duration.ofMinutes(1))
                        .run()
                        .expectExit(1)
                        .stderr())
                .contains("restored");
        try (var daemon = Daemon.serve(scratch, image, "--journal", "replay")) {
            qemuIo(daemon.uri(), READ).succeed();
        }
    }

    @Test
    void aGrownNbdExportKeepsItsJournalAndItsFlushFault() throws IOException {
        Path failing = scratch.sparseFile("failing", 0);
        try (var storage = flakyStorage(failing)) {
            try (var daemon = Daemon.serve(scratch, storage.uri())) {
                qemuIo(daemon.uri(), "write 1M 4k", "flush").run().expectExit(1);
                daemon.kill();
            }
            Files.delete(failing);
            leaveAJournal(storage.uri());
            scratch.sparseFile("a.img", 32 * MIB);
            try (var daemon = Daemon.serve(scratch, storage.uri())) {
                assertThat(export(daemon.uri()).required("export-size").asLong())
                        .isEqualTo(32 * MIB);
                qemuIo(daemon.uri(), READ).succeed();
                qemuIo(daemon.uri(), "write 1M 4k", "flush").run().expectExit(1);
            }
        }
    }

    @Test
    void aDamagedFaultRecordStillMeansAFault() throws IOException {
        Path failing = scratch.sparseFile("failing", 0);
        try (var storage = flakyStorage(failing)) {
            try (var daemon = Daemon.serve(scratch, storage.uri())) {
                qemuIo(daemon.uri(), "write 0 4k", "flush").run().expectExit(1);
                daemon.process().terminate();
            }
            Files.delete(failing);
            try (Stream<Path> files = Files.walk(scratch.resolve("blkmimic"))) {
                List<Path> records =
                        files.filter(file -> file.endsWith("flush-fault.v1")).toList();
                assertThat(records).hasSize(1);
                Files.writeString(records.get(0), "damaged");
            }
            try (var daemon = Daemon.serve(scratch, storage.uri())) {
                qemuIo(daemon.uri(), "write 0 4k", "flush").run().expectExit(1);
                blkmimic("clear-fault").succeed();
                daemon.stop();
            }
            try (var daemon = Daemon.serve(scratch, storage.uri())) {
                qemuIo(daemon.uri(), "write 0 4k", "flush").succeed();
            }
        }
    }

    @Test
    void aFlushFaultIsKeptAlthoughTheStateFolderIsFull() throws IOException {
        Path failing = scratch.sparseFile("failing", 0);
        Path state = Files.createDirectory(scratch.resolve("small"));
        String script = """
                mount -t tmpfs -o size=1m tmpfs "$state"
                serve() {
                    : >"$work/out"
                    "$blkmimic" serve "$storage" --state "$state" --nbd "unix:$work/nbd" >"$work/out" &
                    until grep -q qemu-system "$work/out"; do kill -0 $!; sleep 0.1; done
                }
                flush() { qemu-io -f raw -c 'write 0 4k' -c flush "nbd+unix:///?socket=$work/nbd" >&2 && echo ok || echo failed; }
                serve
                cat /dev/zero >"$state/filler" || true
                flush
                kill -9 $!
                wait $! || true
                rm "$work/failing"
                serve
                flush
                kill -9 $!
                """;
        try (var storage = flakyStorage(failing)) {
            blkmimic("--version").succeed();
            assertThat(Tool.of("unshare", "--map-root-user", "--mount", "bash", "-ec", script)
                            .env("blkmimic", Blkmimic.checkout().resolve("bin/blkmimic"))
                            .env("state", state)
                            .env("work", scratch.folder())
                            .env("storage", storage.uri())
                            .succeed()
                            .stdout())
                    .isEqualTo("failed\nfailed\n");
        }
    }

    @Test
    void oneExportUnderTwoSpellingsIsServedOnce() {
        try (var storage = Nbdkit.onUnixSocket(scratch, "file", image);
                var daemon = Daemon.serve(scratch, storage.uri())) {
            assertThat(blkmimic("disk", "add", storage.uri().replace("///?", "//?"), "--name", "twin")
                            .run()
                            .expectExit(1)
                            .stderr())
                    .contains("is the same storage as");
            assertThat(daemon.status().required("disks")).hasSize(1);
        }
    }

    @Test
    @Tag("long") // It needs root.
    void loopDevicesOnOneFileAreOneDeviceAtOneOffsetAndTwoAtTwo() {
        try (var first = new LoopDevice(image, 0);
                var twin = new LoopDevice(image, 0);
                var second = new LoopDevice(image, 8 * MIB)) {
            leaveAJournal(first.path);
            try (var daemon = Daemon.serve(
                    scratch,
                    second.path,
                    first.path,
                    twin.path,
                    "--name",
                    "second",
                    "--name",
                    "first",
                    "--name",
                    "twin")) {
                qemuIo(daemon.uri("second"), "read -P 0 0 64k").succeed();
                qemuIo(daemon.uri("first"), READ).succeed();
                assertThat(daemon.status().at("/disks/2/faults/0").asText()).contains("is the same storage as");
            }
        }
    }

    /** Leaves an acknowledged write that the storage lacks, since the scheduler never lets it go. */
    private void leaveAJournal(Object source) {
        Path jar = PluginJar.build(scratch, "hold", """
                @Extension
                public class Hold implements SchedulerProvider {
                    public String name() { return "hold"; }
                    public String description() { return "Sends nothing."; }
                    public Scheduler create(SchedulerContext context) { return (waiting, now) -> null; }
                }
                """);
        try (var daemon = Daemon.serve(
                        scratch,
                        source,
                        "--write-back",
                        "--stripe",
                        "off",
                        "--deadline",
                        "1h",
                        "--plugins",
                        jar.getParent(),
                        "--scheduler",
                        "hold");
                var guest = qemuIo(daemon.uri(), WRITE, "sleep 600000").start()) {
            guest.awaitStdout("wrote 65536");
            daemon.kill();
        }
    }

    /** An export of the image whose flushes fail while a file exists. */
    private Nbdkit flakyStorage(Path failing) {
        return Nbdkit.onUnixSocket(
                scratch,
                "eval",
                "get_size=stat -c %s " + image,
                "pread=dd if=" + image + " skip=$4 count=$3 iflag=skip_bytes,count_bytes status=none",
                "pwrite=dd of=" + image + " seek=$4 conv=notrunc oflag=seek_bytes status=none",
                "flush=test ! -e " + failing);
    }

    private static final class LoopDevice implements AutoCloseable {
        final String path;

        LoopDevice(Path file, long offset) {
            path = Tool.of("losetup", "--find", "--show", "--offset", offset, "--sizelimit", 8 * MIB, file)
                    .succeed()
                    .stdout()
                    .strip();
        }

        @Override
        public void close() {
            Tool.of("losetup", "--detach", path).succeed();
        }
    }
}
