package dev.blkmimic.cli;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.backend.vhost.SplitRing;
import dev.blkmimic.backend.vhost.VhostChannel;
import dev.blkmimic.backend.vhost.VhostUser;
import dev.blkmimic.backend.vhost.VirtioBlk;
import dev.blkmimic.harness.Blkmimic;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Fio;
import dev.blkmimic.harness.Nbdkit;
import dev.blkmimic.harness.Outcome;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Input past the limits that the manual states, much of it larger than the heap of 256 MiB that must refuse it. */
final class LimitsTest {
    private static final long GIB = 1L << 30;

    @AutoClose
    private final Scratch scratch = new Scratch();

    @Test
    void tooManyDevicesDisksJarsOrMembersAreRefused() throws IOException {
        assertThat(refusal(
                        "serve",
                        IntStream.range(0, 257)
                                .mapToObj(i -> scratch.resolve(i + ".img"))
                                .toList()))
                .contains("256");
        Path config = Files.writeString(
                scratch.resolve("disks.toml"),
                "[[device]]\nsource = \"sim:ssd\"\n"
                        + repeat(
                                1025,
                                i -> "[[device.disk]]\nname = \"d" + i + "\"\noffset = " + i * 4096
                                        + "\nsize = 4096\n"));
        assertThat(refusal("serve", "--config", config)).contains("1024");
        Path jars = Files.createDirectory(scratch.resolve("jars"));
        IntStream.range(0, 257).forEach(i -> scratch.sparseFile("jars/" + i + ".jar", 0));
        assertThat(refusal("plugins", "--plugins", jars)).contains("256");
        assertThat(refusal(
                        "format",
                        "--layout",
                        "sr-array,shape=65x1x1",
                        IntStream.range(0, 65)
                                .mapToObj(i -> scratch.sparseFile("member" + i, 1 << 20))
                                .toList()))
                .contains("64");
    }

    @Test
    void namesAndFilesThatAreTooLongAreRefused() {
        assertThat(refusal("serve", "sim:ssd", "--name", "n".repeat(256))).contains("255");
        assertThat(refusal("serve", "sim:ssd", "--scheduler", "fifo,depth=" + "0".repeat(4096) + "1"))
                .contains("4096");
        Path huge = scratch.sparseFile("huge.toml", 4 * GIB);
        assertThat(refusal("serve", "--config", huge)).contains("huge.toml", "1");
        assertThat(refusal("serve", "sim:" + huge)).contains("too large");
    }

    @Test
    void tracesPastTheirLimitsAreRefused() throws IOException {
        assertThat(refusal("trace", scratch.sparseFile("one-line", 64 * GIB))).contains("4096 characters");
        Path volumes = Files.writeString(scratch.resolve("volumes"), repeat(8001, i -> i + ",R,0,512," + i + "\n"));
        assertThat(refusal("trace", volumes)).contains("8000");
        // Gzip members may follow one another, so this unpacks to one line of 4 GiB.
        ByteArrayOutputStream member = new ByteArrayOutputStream();
        try (OutputStream out = new GZIPOutputStream(member)) {
            out.write("7".repeat(1 << 20).getBytes(US_ASCII));
        }
        try (OutputStream out = Files.newOutputStream(scratch.resolve("bomb"))) {
            for (int i = 0; i < 4096; i++) {
                member.writeTo(out);
            }
        }
        assertThat(refusal("trace", scratch.resolve("bomb"))).contains("4096 characters");
    }

    @Test
    void aDaemonOutlastsFloodsOfConnectionsRequestsAndBytes() throws IOException {
        List<SocketChannel> clients = new ArrayList<>();
        try (var daemon =
                Daemon.start(scratch, small("serve", scratch.sparseFile("disk", GIB), "--max-buffered", "64M"))) {
            for (int i = 0; i < 1030; i++) {
                clients.add(connect(daemon.socket()));
                Channels.newInputStream(clients.get(i)).readNBytes(18);
            }
            assertThat(clients.get(0).read(ByteBuffer.allocate(1)))
                    .as("the oldest handshake")
                    .isEqualTo(-1);

            // 16 clients ask for 32 GiB each, and take none of it.
            for (int i = 0; i < 16; i++) {
                clients.add(transmitting(daemon, request(0, 32 << 20).repeat(1024)));
            }
            try (SocketChannel client = transmitting(daemon, request(0, (32 << 20) + 1) + request(1, -1))) {
                assertThat(HexFormat.of()
                                .formatHex(Channels.newInputStream(client).readAllBytes()))
                        .doesNotContain("6744669800000000");
            }
            try (SocketChannel control = connect(daemon.stateFolder().resolve("control.sock"))) {
                assertThatThrownBy(() -> {
                            for (int mib = 0; mib < 1024; mib++) {
                                control.write(
                                        ByteBuffer.wrap("[".repeat(1 << 20).getBytes(US_ASCII)));
                            }
                        })
                        .isInstanceOf(IOException.class);
            }
            Fio.verify(daemon.uri(), 4 << 20);
            for (SocketChannel client : clients) {
                client.close();
            }
            assertThat(daemon.stop().stderr()).doesNotContain("OutOfMemoryError");
        }
    }

    @Test
    void tooManyRegionsOrDescriptorsEndOnlyTheirConnection() throws IOException {
        Path socket = scratch.resolve("vhost");
        try (var daemon =
                Daemon.start(scratch, small("serve", scratch.sparseFile("disk", GIB), "--vhost-user", socket))) {
            try (var guest = new VhostGuest(socket, true)) {
                for (int regions = 1; regions < 509; regions++) {
                    addRegion(guest, regions, 4096);
                }
                assertThatThrownBy(() -> addRegion(guest, 509, 4096)).isInstanceOf(IOException.class);
            }
            try (var guest = new VhostGuest(socket, true)) {
                assertThatThrownBy(() -> addRegion(guest, 1, 16L << 40)).isInstanceOf(IOException.class);
            }
            try (var guest = new VhostGuest(socket, true)) {
                guest.queue.describe(0, VhostGuest.DATA, 1025 * 16, SplitRing.F_INDIRECT, 0);
                guest.offer(0);
                guest.awaitHangUp();
            }
            try (var guest = new VhostGuest(socket, true)) {
                assertThat(guest.perform(VirtioBlk.T_IN, 0, VhostGuest.DATA, 512))
                        .isEqualTo(VirtioBlk.S_OK);
            }
            assertThat(daemon.stop().stderr()).contains("509 regions", "16 TiB", "table of 16400 bytes");
        }
    }

    @Test
    void aStoredRecordPastItsLimitIsSetAside() throws IOException {
        Path image = scratch.sparseFile("disk", GIB);
        try (var daemon = Daemon.start(scratch, small("serve", image))) {
            daemon.stop();
        }
        Path record;
        try (Stream<Path> folders = Files.list(scratch.resolve("blkmimic/devices"))) {
            record = folders.findFirst().orElseThrow().resolve("angle-model.v1");
        }
        scratch.sparseFile(record.toString(), GIB);
        try (var daemon = Daemon.start(scratch, small("serve", image))) {
            assertThat(record.resolveSibling("angle-model.v1.damaged")).exists();
            daemon.stop();
        }
    }

    @Test
    @Tag("long")
    void past256TiBJobsAreRefused() {
        try (var storage = Nbdkit.onUnixSocket(scratch, "null", (256L << 40) + 512);
                var daemon = Daemon.start(scratch, small("serve", storage.uri()))) {
            assertThat(refusal("scrub")).contains("256 TiB");
            assertThat(refusal("backup", scratch.resolve("copy"))).contains("256 TiB");
            assertThat(scratch.resolve("copy")).doesNotExist();
            daemon.stop();
        }
    }

    @Test
    void past256TiBABackgroundDiskIsReadLikeAnyOther() {
        try (var storage = Nbdkit.onUnixSocket(scratch, "null", (256L << 40) + 512);
                var daemon = Daemon.start(scratch, small("serve", storage.uri(), "--background", "on"))) {
            Tool.of("qemu-io", "-r", "-f", "raw", "-c", "read -P 0 256T 512", daemon.uri())
                    .succeed();
            daemon.stop();
        }
    }

    private Tool small(Object... arguments) {
        return Blkmimic.command(scratch, arguments).env("BLKMIMIC_JAVA_OPTS", "-Xmx256m");
    }

    private String refusal(Object... arguments) {
        Outcome outcome = small(arguments).run();
        return outcome.refusal(outcome.exitCode() == 2 ? 2 : 1);
    }

    private static String repeat(int count, IntFunction<String> line) {
        return IntStream.range(0, count).mapToObj(line).collect(Collectors.joining());
    }

    private static SocketChannel connect(Path socket) throws IOException {
        return SocketChannel.open(UnixDomainSocketAddress.of(socket));
    }

    private static SocketChannel transmitting(Daemon daemon, String requests) throws IOException {
        SocketChannel client = connect(daemon.socket());
        client.write(ByteBuffer.wrap(
                HexFormat.of().parseHex("00000003" + "49484156454f5054" + "0000000100000000" + requests)));
        return client;
    }

    private static String request(int type, int length) {
        return "256095130000%04x%032x%08x".formatted(type, 0, length);
    }

    private static void addRegion(VhostGuest guest, int number, long bytes) throws IOException {
        ByteBuffer region = VhostChannel.newPayload()
                .putLong(0)
                .putLong(number * 4096L)
                .putLong(bytes)
                .putLong(number * 4096L)
                .putLong(0);
        guest.client.tell(VhostUser.ADD_MEM_REG, region, guest.memoryFd);
    }
}
