package dev.blkmimic.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Nbdkit;
import dev.blkmimic.harness.Outcome;
import dev.blkmimic.harness.Running;
import dev.blkmimic.harness.Tool;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Each mistake gets one line that names it, and costs no data. */
class BadInputTest extends ProcessTest {
    private static final int FAILURE = 1;
    private static final int USAGE = 2;

    private final Path image = scratch.randomFile("disk.img", 2 * MIB);

    @Test
    void aMissingFileIsNotCreated() {
        Path missing = scratch.resolve("typo.img");

        assertThat(serve(missing).refusal(FAILURE)).contains(missing.toString(), "--size");
        assertThat(missing).doesNotExist();
    }

    @Test
    void aFolderIsNoImage() {
        assertThat(serve(scratch.folder()).refusal(FAILURE))
                .contains(scratch.folder().toString());
    }

    @Test
    void storageThatIsNotListeningIsNamed() {
        Path socket = scratch.resolve("absent.sock");

        assertThat(serve("nbd+unix:///?socket=" + socket).refusal(FAILURE)).contains(socket.toString());
    }

    @Test
    void anUnknownSchedulerGetsTheChoices() {
        assertThat(serve(image, "--scheduler", "fastest").refusal(USAGE)).contains("fastest", "fifo", "c-look");
    }

    @Test
    void anUnknownOptionIsNamed() {
        assertThat(serve(image, "--fastest").refusal(USAGE)).contains("--fastest");
    }

    @Test
    void statusWithoutADaemonSaysHowToStartOne() {
        assertThat(blkmimic("status").run().refusal(FAILURE)).contains("serve");
    }

    @Test
    void aBrokenPluginJarIsNamed() throws IOException {
        Path plugins = Files.createDirectory(scratch.resolve("plugins"));
        scratch.randomFile("plugins/broken.jar", 1000);

        assertThat(serve(image, "--plugins", plugins).refusal(FAILURE)).contains("broken.jar");
    }

    @Test
    void aSocketInUseStaysWithItsOwner() {
        try (var owner = Nbdkit.onUnixSocket(scratch, "memory", "1M")) {
            String socket = owner.uri().substring(owner.uri().indexOf('=') + 1);

            assertThat(serve(image, "--nbd", "unix:" + socket).refusal(FAILURE)).contains(socket, "in use");
            assertThat(export(owner.uri()).required("export-size").asLong()).isEqualTo(MIB);
        }
    }

    @Test
    void aPortInUseIsNamed() {
        try (var owner = Nbdkit.onLoopback(scratch, "memory", "1M")) {
            String address = owner.uri().substring("nbd://".length());

            assertThat(serve(image, "--nbd", address).refusal(FAILURE)).contains(address, "in use");
        }
    }

    @Test
    void aFileWhereTheSocketShouldBeIsKept() throws IOException {
        Path file = Files.writeString(scratch.resolve("notes"), "precious");

        assertThat(serve(image, "--nbd", "unix:" + file).refusal(FAILURE)).contains(file.toString());
        assertThat(file).hasContent("precious");
    }

    @Test
    void anImageThatQemuHoldsIsRefused() {
        try (var qemu = qemuIo(image, "read 0 512", "sleep 600000").start()) {
            qemu.awaitStdout("read 512/512");

            assertThat(serve(image).refusal(FAILURE)).contains(image.toString()).containsAnyOf("lock", "in use");
        }
    }

    @Test
    void aServedImageAndItsStateFolderAreClosedToOthersUntilTheDaemonStops() {
        try (var daemon = Daemon.serve(scratch, image)) {
            assertThat(qemuIo(image, "write 0 512").run().expectExit(1).stderr())
                    .contains("lock");
            assertThat(serve(image, "--state", scratch.resolve("other")).refusal(FAILURE))
                    .contains(image.toString())
                    .containsAnyOf("lock", "in use");
            assertThat(serve(scratch.sparseFile("other.img", MIB)).refusal(FAILURE))
                    .contains(daemon.stateFolder().toString());

            assertThat(export(daemon.uri()).required("export-size").asLong()).isEqualTo(2 * MIB);
            daemon.stop();
        }
        qemuIo(image, "write 0 512").succeed();
    }

    @Test
    void aMalformedClientLosesOnlyItsOwnConnection() throws IOException {
        try (var daemon = Daemon.serve(scratch, image);
                var bystander = qemuIo(daemon.uri()).start();
                var client = SocketChannel.open(UnixDomainSocketAddress.of(daemon.socket()))) {
            bystander.type("write -P 5 0 4k");
            bystander.awaitStdout("wrote 4096/4096");
            client.write(UTF_8.encode("GET / HTTP/1.1\r\n\r\n"));
            assertThat(Channels.newInputStream(client).readAllBytes())
                    .as("only the greeting")
                    .hasSize(18);
            bystander.type("read -P 5 0 4k");
            assertThat(bystander.awaitExit().expectExit(0).stdout()).contains("read 4096/4096");
            daemon.stop();
        }
    }

    @Test
    void sizeNeitherShrinksNorOverwrites() throws IOException {
        byte[] before = Files.readAllBytes(image);

        assertThat(serve(image, "--size", "1M").refusal(FAILURE)).contains("--size");
        try (var daemon = Daemon.serve(scratch, image, "--size", "2M")) {
            daemon.stop();
        }

        assertThat(image).hasBinaryContent(before);
    }

    @ParameterizedTest
    @CsvSource({
        "qcow2, compat=1.1, qcow2",
        "vmdk, subformat=monolithicSparse, VMDK",
        "vmdk, subformat=monolithicFlat, VMDK",
        "vpc, subformat=dynamic, VHD",
        "vpc, subformat=fixed, VHD",
        "vhdx, subformat=dynamic, VHDX"
    })
    void aContainerFormatIsRefusedWithAdvice(String format, String options, String name) {
        Path container = scratch.resolve("container");
        Tool.of("qemu-img", "create", "-f", format, "-o", options, container, "4M")
                .succeed();

        assertThat(serve(container).refusal(FAILURE))
                .containsIgnoringCase(name)
                .contains("qemu-img convert", "--format raw");
    }

    @Test
    void formatRawServesAContainersOwnBytes() {
        Path container = scratch.resolve("container");
        Tool.of("qemu-img", "create", "-f", "qcow2", container, "4M").succeed();

        try (var daemon = Daemon.serve(scratch, container, "--format", "raw")) {
            Tool.of("nbdcopy", daemon.uri(), scratch.resolve("copy")).succeed();
        }

        assertThat(scratch.resolve("copy")).hasSameBinaryContentAs(container);
    }

    /** Runs a {@code serve} that should refuse, and ends it at once if it serves instead. */
    private Outcome serve(Object... arguments) {
        try (Running process = blkmimic("serve").with(arguments).start()) {
            process.await(
                    "exiting", () -> !process.isAlive() || !process.stdout().isEmpty());
            return process.terminate();
        }
    }
}
