package dev.blkmimic.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Blkmimic;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Outcome;
import dev.blkmimic.harness.Release;
import dev.blkmimic.harness.Running;
import dev.blkmimic.harness.Tool;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Packed images, careless sizes and tight limits. {@code ImageFormatsTest} has every format. */
class OrdinaryInputTest extends ProcessTest {
    private static final int FAILURE = 1;
    private static final int USAGE = 2;

    /** 1,954 sectors. */
    private static final long MILLION_ROUNDED = 1_000_448;

    private final Path image = scratch.resolve("disk.img");

    @Test
    void aPackedImageIsRefusedUnchangedWhereverItIsNamed() throws IOException {
        Path packed = scratch.resolve("disk.raw.zst");
        Tool.of("zstd", "-q", scratch.randomFile("disk.raw", MIB)).succeed();
        byte[] before = Files.readAllBytes(packed);

        assertThat(refused(blkmimic("serve", packed, "--size", "8M")).refusal(FAILURE))
                .contains("disk.raw.zst", "zstd -d");
        assertThat(blkmimic("format", "--layout", "log-skip", "--size", "64M", packed)
                        .run()
                        .refusal(FAILURE))
                .contains("holds data");
        try (var daemon = Daemon.serve(scratch, "sim:base")) {
            assertThat(blkmimic("disk", "add", packed, "--size", "8M").run().refusal(FAILURE))
                    .contains("zstd -d");
            daemon.stop();
        }
        assertThat(packed).hasBinaryContent(before);
    }

    @Test
    void aNewSizeIsRoundedUpToWholeSectorsAndTheSameCommandStartsAgain() {
        try (var daemon = Daemon.serve(scratch, image, "--size", "1000000")) {
            qemuIo(daemon.uri(), "write -P 7 999936 512").succeed();
            assertThat(daemon.stop().stderr()).contains("rounded up to " + MILLION_ROUNDED);
        }
        try (var daemon = Daemon.serve(scratch, image, "--size", "1000000")) {
            qemuIo(daemon.uri(), "read -P 7 999936 512").succeed();
            assertThat(daemon.stop().stderr()).doesNotContain("rounded");
        }
        assertThat(image).hasSize(MILLION_ROUNDED);
    }

    @Test
    void theFileAndLiveChangesRoundTheirSizesToo() throws IOException {
        Path config =
                Files.writeString(scratch.resolve("c.toml"), "[[device]]\nsource = \"disk.img\"\nsize = 1000000\n");
        Path added = scratch.resolve("added.img");
        Path shared = scratch.sparseFile("shared.img", 4 * MIB);
        try (var daemon = Daemon.serve(scratch, "--config", config)) {
            assertThat(blkmimic("disk", "add", added, "--size", "1000000")
                            .succeed()
                            .stdout())
                    .contains("rounded up to " + MILLION_ROUNDED);
            assertThat(blkmimic("disk", "add", shared, "--offset", "1M", "--size", "1000000")
                            .succeed()
                            .stderr())
                    .contains("rounded up to " + MILLION_ROUNDED);
            assertThat(blkmimic("disk", "grow", "disk.img", "--size", "2000000")
                            .succeed()
                            .stdout())
                    .contains("rounded up to 2000384");
            daemon.stop();
        }
        try (var daemon = Daemon.serve(scratch, "--config", config)) {
            assertThat(daemon.status().required("disks"))
                    .extracting(disk -> disk.required("size").asLong())
                    .containsExactlyInAnyOrder(2_000_384L, MILLION_ROUNDED, MILLION_ROUNDED);
        }
    }

    @Test
    void formatRoundsTheSizeOfNewMembers() {
        assertThat(blkmimic("format", "--layout", "log-skip", "--size", "100000000", image)
                        .succeed()
                        .stderr())
                .contains("rounded up to 100000256");
        assertThat(image).hasSize(100_000_256);
    }

    @ParameterizedTest
    @ValueSource(ints = {1_000_000, 20})
    void anImageThatTheReleaseMadeWithSuchASizeStillStartsUnchanged(int sizeBytes) {
        try (var daemon = Release.serve(scratch, image, "--size", sizeBytes)) {
            daemon.stop();
        }
        try (var daemon = Daemon.serve(scratch, image, "--size", sizeBytes)) {
            assertThat(daemon.stop().stderr()).contains("ends inside a sector");
        }
        assertThat(image).hasSize(sizeBytes);
    }

    @Test
    void aTinySizeWithoutAUnitIsQueriedAndNothingIsMade() throws IOException {
        Path config = Files.writeString(scratch.resolve("c.toml"), "[[device]]\nsource = \"disk.img\"\nsize = 20\n");
        List<Outcome> outcomes = new ArrayList<>(List.of(
                refused(blkmimic("serve", image, "--size", "20")),
                refused(blkmimic("serve", "--config", config)),
                blkmimic("format", "--layout", "loge", image, "--size", "20").run()));
        try (var daemon = Daemon.serve(scratch, "sim:base")) {
            outcomes.add(blkmimic("disk", "add", image, "--size", "20").run());
            outcomes.add(blkmimic("disk", "grow", "--size", "20").run());
            daemon.stop();
        }

        assertThat(outcomes)
                .allSatisfy(outcome -> assertThat(outcome.refusal(USAGE)).contains("did you mean 20G?"));
        assertThat(image).doesNotExist();
    }

    /** From too few to load the jars, through the plugins, to too few for the last images. */
    @ParameterizedTest
    @ValueSource(ints = {32, 66, 72, 128})
    void tooFewDescriptorsAtTheStartAreNamed(int limit) {
        List<Path> images = IntStream.range(0, 128)
                .mapToObj(i -> scratch.sparseFile(i + ".img", MIB))
                .toList();
        blkmimic("--version").succeed();

        Outcome outcome = refused(
                Tool.of("prlimit", "--nofile=" + limit, Blkmimic.checkout().resolve("bin/blkmimic"))
                        .with("serve", "--state", scratch.resolve("state"), images));

        assertThat(outcome.stderr())
                .contains("too few file descriptors (" + limit + ")", "ulimit -n")
                .doesNotContain("--read-only", "internal error", "rebuild");
    }

    @Test
    void tooFewDescriptorsWhileServingAreNamedAndTheDaemonGoesOn() throws IOException {
        Path second = scratch.sparseFile("second.img", MIB);
        try (var daemon = Daemon.serve(scratch, image, "--size", "1M")) {
            qemuIo(daemon.uri(), "write -P 3 0 4k").succeed();
            daemon.status();
            // That leaves room for the command's connection, and too little for a device.
            long pid = daemon.process().pid();
            Tool.of("prlimit", "--pid", pid, "--nofile=" + freeDescriptor(pid, 2) + ":")
                    .succeed();

            assertThat(blkmimic("disk", "add", second).run().refusal(FAILURE))
                    .contains("too few file descriptors", "ulimit -n")
                    .doesNotContain("--read-only");
            List<SocketChannel> clients = new ArrayList<>();
            for (int i = 0; i < 16; i++) {
                clients.add(SocketChannel.open(UnixDomainSocketAddress.of(daemon.socket())));
            }
            daemon.process()
                    .await(
                            "the advice",
                            () -> daemon.process()
                                    .stderr()
                                    .contains("NBD client: the process has too few file descriptors"));
            for (SocketChannel client : clients) {
                client.close();
            }
            Tool.of("prlimit", "--pid", pid, "--nofile=1024:").succeed();
            qemuIo(daemon.uri(), "read -P 3 0 4k").succeed();
        }
    }

    @Test
    void tooSmallAHeapIsNamed() {
        Outcome outcome = blkmimic("serve", image, "--size", "1M")
                .env("BLKMIMIC_JAVA_OPTS", "-Xms4m -Xmx4m")
                .run();

        assertThat(outcome.refusal(FAILURE)).contains("heap", "BLKMIMIC_JAVA_OPTS=-Xmx");
    }

    /** The number that the process would give to the descriptor that it opens after {@code skipped} others. */
    private static int freeDescriptor(long pid, int skipped) throws IOException {
        try (Stream<Path> open = Files.list(Path.of("/proc/" + pid + "/fd"))) {
            List<String> used = open.map(fd -> fd.getFileName().toString()).toList();
            return IntStream.iterate(0, fd -> fd + 1)
                    .filter(fd -> !used.contains(Integer.toString(fd)))
                    .skip(skipped)
                    .findFirst()
                    .orElseThrow();
        }
    }

    /** Runs a {@code serve} that should refuse, and ends it at once if it serves instead. */
    private static Outcome refused(Tool serve) {
        try (Running process = serve.start()) {
            process.await(
                    "exiting", () -> !process.isAlive() || !process.stdout().isEmpty());
            return process.terminate();
        }
    }
}
