package dev.blkmimic.cli.compatibility;

import static dev.blkmimic.cli.compatibility.Version.CURRENT;
import static dev.blkmimic.cli.compatibility.Version.RELEASED;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.blkmimic.harness.Await;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Nbdkit;
import dev.blkmimic.harness.Release;
import dev.blkmimic.harness.Running;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What the release left on disk, today's version opens whole. */
class ReleasedStateTest {
    private static final int MIB = 1 << 20;

    @AutoClose
    private final Scratch scratch = new Scratch();

    private final Path image = scratch.sparseFile("disk.img", 256 * MIB);

    @Test
    void modelsOfASimulatedDriveAndOfAFileAreKept() {
        RELEASED.command(scratch, "model", "probe", "sim:base", "--reach=1M").succeed();
        RELEASED.command(scratch, "model", "probe", image, "--reach=1M").succeed();
        JsonNode before =
                RELEASED.command(scratch, "model", "show", "--json").succeed().json();

        JsonNode after =
                CURRENT.command(scratch, "model", "show", "--json").succeed().json();
        assertThat(before.required("models"))
                .hasSize(2)
                .allSatisfy(model -> assertThat(after.required("models"))
                        .anySatisfy(kept -> assertThat(kept.properties()).containsAll(model.properties())));
        try (var daemon = Daemon.serve(scratch, "sim:base", image)) {
            assertThat(daemon.status().required("disks"))
                    .hasSize(2)
                    .allSatisfy(disk -> assertThat(
                                    disk.at("/learned/model/timed_requests").asLong())
                            .isPositive());
        }
    }

    @Test
    void liveChangesAndAScrubGoOn() {
        long scrubbedBytes;
        try (var daemon = Release.serve(scratch, "sim:base")) {
            RELEASED.command(scratch, "scrub", "--detach").succeed();
            RELEASED.command(scratch, "disk", "add", "added.img", "--size=2M", "--name=added", "--iops=700")
                    .succeed();
            RELEASED.command(scratch, "disk", "grow", "added", "--size=3M").succeed();
            RELEASED.command(scratch, "scheduler", "sstf", "added").succeed();
            qemuIo(export(daemon, "added"), "write -P 4 2M 1M", "flush").succeed();
            Await.until(
                    "the scrub's progress",
                    () -> releasedDisk().at("/jobs/scrub/done_bytes").asLong() > 0);
            scrubbedBytes = releasedDisk().at("/jobs/scrub/done_bytes").asLong();
            daemon.stop();
        }
        try (var daemon = Daemon.serve(scratch, "sim:base")) {
            JsonNode disks = daemon.status().required("disks");
            assertThat(disks.at("/0/jobs/scrub/done_bytes").asLong()).isGreaterThanOrEqualTo(scrubbedBytes);
            assertThat(disks.at("/1/scheduler").asText()).isEqualTo("sstf");
            assertThat(disks.at("/1/iops_cap").asInt()).isEqualTo(700);
            qemuIo(export(daemon, "added"), "read -P 4 2M 1M").succeed();
        }
    }

    @Test
    void theJournalOfAFileIsReplayedOnce() {
        try (var daemon = Release.serve(scratch, image, "--write-back", "--when-full", "wait")) {
            // The daemon may no longer write that far into any file, so the writes stay in the journal.
            Tool.of("prlimit", "--pid", daemon.process().pid(), "--fsize=" + 200 * MIB)
                    .succeed();
            writeAndKill(daemon);
        }
        assertReplayedOnce(image);
    }

    @Test
    void theJournalOfAnNbdExportIsReplayedOnce() {
        Path full = scratch.sparseFile("full", 0);
        try (var storage = Nbdkit.onUnixSocket(
                scratch,
                "--filter=error",
                "file",
                image,
                "error-pwrite=ENOSPC",
                "error-pwrite-rate=100%",
                "error-pwrite-file=" + full)) {
            try (var daemon = Release.serve(scratch, storage.uri(), "--write-back", "--when-full", "wait")) {
                writeAndKill(daemon);
            }
            qemuIo(image, "read -P 0 210M 3M").succeed();
            Tool.of("rm", full).succeed();
            assertReplayedOnce(storage.uri());
        }
    }

    @Test
    void theFlushFaultOfAFileHoldsUntilItIsCleared() {
        Tool failingFlushes = Tool.of("strace", "-f", "--seccomp-bpf", "-o", "/dev/null", "-P", image)
                .with("-e", "trace=fdatasync", "-e", "inject=fdatasync:error=EIO")
                .with(Release.launcher(), "serve", image, "--io", "threads")
                .env("XDG_STATE_HOME", scratch.folder());
        try (var daemon = Daemon.start(scratch, failingFlushes)) {
            failAFlush(daemon);
        }
        assertFaultHoldsUntilCleared(image);
    }

    @Test
    void theFlushFaultOfAnNbdExportHoldsUntilItIsCleared() {
        Path broken = scratch.sparseFile("broken", 0);
        try (var storage = Nbdkit.onUnixSocket(
                scratch,
                "eval",
                "get_size=echo 1M",
                "pread=head -c $3 /dev/zero",
                "pwrite=cat >/dev/null",
                "flush=test ! -e " + broken)) {
            try (var daemon = Release.serve(scratch, storage.uri())) {
                failAFlush(daemon);
            }
            Tool.of("rm", broken).succeed();
            assertFaultHoldsUntilCleared(storage.uri());
        }
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = ';',
            value = {"log-skip,size=8M; 1", "loge,size=8M; 1", "sr-array,shape=1x2x2; 4"})
    void aLayoutThatWasKilledInServiceRecoversItsData(String spec, int memberCount) {
        List<Path> members = IntStream.range(0, memberCount)
                .mapToObj(i -> scratch.resolve("member" + i))
                .toList();
        String layout = spec.substring(0, spec.indexOf(','));
        Path data = scratch.randomFile("data", 4 * MIB);
        RELEASED.command(scratch, "format", "--layout", spec, "--size", "24M", members)
                .succeed();
        try (var daemon = Release.serve(scratch, "--layout", layout, members)) {
            Tool.of("nbdcopy", data, daemon.uri()).succeed();
            qemuIo(daemon.uri(), "write -f -P 7 1000 9000").succeed();
            daemon.kill();
        }
        try (var daemon = Daemon.serve(scratch, "--layout", layout, members)) {
            qemuIo(daemon.uri(), "write -P 8 1M 64k").succeed();
            qemuIo(data, "write -P 7 1000 9000", "write -P 8 1M 64k").succeed();
            // The rest of the disk must read as zeroes.
            Tool.of("qemu-img", "compare", "-f", "raw", "-F", "raw", data, daemon.uri())
                    .succeed();
            assertThat(daemon.disk().required("faults")).isEmpty();
            daemon.stop();
        }
        assertThat(CURRENT.command(scratch, "check", members).succeed().stdout())
                .contains("is sound");
    }

    private void writeAndKill(Daemon daemon) {
        try (Running guest = qemuIo(
                        daemon.uri(), "write -P 7 210M 1M", "write -P 8 211M 1M", "write -P 9 212M 4k", "sleep 600000")
                .start()) {
            guest.awaitStdout("wrote 4096/4096");
            daemon.kill();
        }
        qemuIo(image, "read -P 0 210M 3M").succeed();
    }

    private void assertReplayedOnce(Object device) {
        try (var daemon = Daemon.serve(scratch, device)) {
            qemuIo(daemon.uri(), "read -P 7 210M 1M", "read -P 8 211M 1M", "read -P 9 212M 4k")
                    .succeed();
            qemuIo(daemon.uri(), "write -P 1 210M 1M", "flush").succeed();
            daemon.kill();
        }
        try (var daemon = Daemon.serve(scratch, device, "--write-back")) {
            qemuIo(daemon.uri(), "read -P 1 210M 1M", "read -P 8 211M 1M").succeed();
            assertThat(daemon.disk().required("faults")).isEmpty();
        }
    }

    /** The release stores the fault some time after it has replied. */
    private void failAFlush(Daemon daemon) {
        qemuIo(daemon.uri(), "write 0 4k", "flush").run().expectExit(1);
        Await.until("the fault's record", () -> {
            try (Stream<Path> records = Files.walk(daemon.stateFolder())) {
                return records.anyMatch(file -> file.endsWith("flush-fault.v1"));
            } catch (IOException | UncheckedIOException e) {
                return false; // A temporary file went away during the walk.
            }
        });
    }

    private void assertFaultHoldsUntilCleared(Object device) {
        // The second start finds what the first has migrated.
        try (var daemon = Daemon.serve(scratch, device)) {
            qemuIo(daemon.uri(), "write 0 4k", "flush").run().expectExit(1);
        }
        try (var daemon = Daemon.serve(scratch, device)) {
            assertThat(daemon.disk().required("faults").toString()).contains("clear-fault");
            CURRENT.command(scratch, "clear-fault").succeed();
            daemon.stop();
        }
        try (var daemon = Daemon.serve(scratch, device)) {
            qemuIo(daemon.uri(), "write 0 4k", "flush").succeed();
        }
    }

    private JsonNode releasedDisk() {
        return RELEASED.command(scratch, "status", "--json").succeed().json().at("/disks/0");
    }

    private static String export(Daemon daemon, String name) {
        return "nbd+unix:///" + name + "?socket=" + daemon.socket();
    }

    /** It flushes only when told to, and prints each line at once. */
    private static Tool qemuIo(Object target, String... commands) {
        Tool tool = Tool.of("stdbuf", "-oL", "qemu-io", "--format=raw", "--cache=writeback");
        for (String command : commands) {
            tool.with("-c", command);
        }
        return tool.with(target);
    }
}
