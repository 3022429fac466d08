package dev.blkmimic.backend.nbd;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.device.DeviceExerciser;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.backend.time.RealClock;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Replies that no well-behaved server can be made to send, to a read of four bytes at offset 16. */
class ReplyReaderTest {
    /** The old style needs no answer: two magic numbers, 1025 bytes, flags that offer trim, padding. */
    private static final String GREETING =
            "4e42444d41474943 0000420281861253 0000000000000401 00000021" + "00".repeat(124);

    @AutoClose
    private final Scratch scratch = new Scratch();

    @AutoClose
    private final EventLoop loop = new EventLoop(new RealClock());

    private SocketChannel server;
    private Device device;

    ReplyReaderTest() throws IOException {}

    @BeforeEach
    void connect() throws IOException {
        Path socket = scratch.resolve("sock");
        try (var listener =
                ServerSocketChannel.open(StandardProtocolFamily.UNIX).bind(UnixDomainSocketAddress.of(socket))) {
            var greeted = CompletableFuture.runAsync(() -> {
                try {
                    server = listener.accept();
                    server.write(ByteBuffer.wrap(bytes(GREETING)));
                } catch (IOException e) {
                    throw new UncheckedIOException(e);
                }
            });
            device = NbdDevice.open(new NbdUri(new Endpoint.Unix(socket), ""), false, loop, NbdDevice.Outage.FAIL);
            greeted.join();
        }
    }

    @AfterEach
    void disconnect() throws IOException {
        device.close();
        server.close();
    }

    @Test
    void chunksAreReassembledInAnyOrder() throws IOException {
        var read = answer("668e33ef 0000 0001 COOKIE 00000009 0000000000000013 dd"
                + "668e33ef 0000 0002 COOKIE 0000000c 0000000000000011 00000002"
                + "668e33ef 0000 0001 COOKIE 00000009 0000000000000010 aa" + "668e33ef 0001 0000 COOKIE 00000000");

        assertThat(read.result()).isEqualTo(Result.OK);
        assertThat(read.data()).isEqualTo(bytes("aa0000dd"));
    }

    @ParameterizedTest
    @CsvSource({
        "a wrong magic number, 12345678 00000000 COOKIE",
        "another cookie, 67446698 00000000 0000000000007777",
        "too little data, 668e33ef 0001 0001 COOKIE 00000009 0000000000000010 aa",
        "data beyond the read, 668e33ef 0001 0001 COOKIE 0000000c 0000000000000011 aabbccdd",
        "a hole before the read, 668e33ef 0001 0002 COOKIE 0000000c 000000000000000f 00000004",
        "a huge chunk, 668e33ef 0001 0001 COOKIE ffffffff 0000000000000010",
        "an error of zero, 668e33ef 0001 8001 COOKIE 00000006 00000000 0000",
        "a message beyond its chunk, 668e33ef 0001 8777 COOKIE 00000007 00000005 0002 61",
        "an unknown type, 668e33ef 0001 0777 COOKIE 00000000"
    })
    void aBrokenReplyFailsTheReadAndEndsTheConnection(String fault, String reply) throws IOException {
        assertThat(answer(reply).result()).as(fault).isEqualTo(Result.IO_ERROR);
        assertThat(server.read(ByteBuffer.allocate(1))).as(fault).isEqualTo(-1);
    }

    @Test
    void aServerThatIsShuttingDownIsToldGoodbye() throws IOException {
        assertThat(answer("67446698 0000006c COOKIE").result()).isEqualTo(Result.IO_ERROR);
        assertThat(Channels.newInputStream(server).readAllBytes())
                .isEqualTo(bytes("25609513 0000 0002" + "00".repeat(20)));
    }

    @Test
    void anUnknownErrorCountsAsEinvalSoATrimIsDoneWithout() throws IOException {
        assertThat(answer(Op.TRIM, "67446698 00007777 COOKIE").result()).isEqualTo(Result.OK);
    }

    @Test
    void closingSaysGoodbyeAlthoughAReplyIsOutstanding() throws IOException {
        new DeviceExerciser(device, loop).start(Op.READ, 16, 4);
        device.poll(0);
        device.close();
        assertThat(Channels.newInputStream(server).readAllBytes())
                .hasSize(56)
                .endsWith(bytes("25609513 0000 0002" + "00".repeat(20)));
    }

    private DeviceExerciser.Call answer(String reply) throws IOException {
        return answer(Op.READ, reply);
    }

    private DeviceExerciser.Call answer(Op op, String reply) throws IOException {
        var disk = new DeviceExerciser(device, loop);
        var read = disk.start(op, 16, 4);
        device.poll(0);
        String cookie = HexFormat.of().formatHex(Channels.newInputStream(server).readNBytes(28), 8, 16);
        server.write(ByteBuffer.wrap(bytes(reply.replace("COOKIE", cookie))));
        disk.await(List.of(read));
        return read;
    }

    private static byte[] bytes(String hex) {
        return HexFormat.of().parseHex(hex.replace(" ", ""));
    }
}
