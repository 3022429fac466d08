package dev.blkmimic.shim.nbd;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.socket.Endpoint;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;

/** A client that sends any bytes it is told to. Its numbers are from the specification, not from the product. */
final class Wire implements AutoCloseable {
    static final int READ = 0;
    static final int WRITE = 1;
    static final int DISCONNECT = 2;
    static final int FLUSH = 3;
    static final int TRIM = 4;
    static final int WRITE_ZEROES = 6;
    static final int BLOCK_STATUS = 7;
    static final String OPTION_MAGIC = "49484156454f5054";

    /** The data of an option that selects or lists {@code base:allocation} of the default export. */
    static final String ALLOCATION_QUERY = "00000000 00000001 0000000f" + text("base:allocation");

    private final SocketChannel channel;

    /** Connects, and takes the greeting. */
    Wire(Endpoint endpoint) throws IOException {
        channel = SocketChannel.open(
                endpoint instanceof Endpoint.Tcp tcp
                        ? new InetSocketAddress(InetAddress.getLoopbackAddress(), tcp.port())
                        : UnixDomainSocketAddress.of(((Endpoint.Unix) endpoint).path()));
        expect(text("NBDMAGIC") + OPTION_MAGIC + "0003");
    }

    /** A client that may now send options. */
    static Wire haggling(Endpoint endpoint) throws IOException {
        return new Wire(endpoint).send("00000003");
    }

    /** A client that may now send requests, and gets simple replies. */
    static Wire transmitting(Endpoint endpoint) throws IOException {
        return haggling(endpoint).go();
    }

    static String text(String text) {
        return HexFormat.of().formatHex(text.getBytes(UTF_8));
    }

    Wire go() throws IOException {
        option(7, "00000000 0000");
        assertThat(replies(7)).last().isEqualTo("00000001:");
        return this;
    }

    Wire send(String hex) throws IOException {
        return send(bytes(hex));
    }

    Wire send(byte[] bytes) throws IOException {
        for (ByteBuffer left = ByteBuffer.wrap(bytes); left.hasRemaining(); ) {
            channel.write(left);
        }
        return this;
    }

    Wire option(int option, String data) throws IOException {
        return send(OPTION_MAGIC + "%08x%08x".formatted(option, bytes(data).length) + data);
    }

    /** The replies to an option up to the final one, each as TYPE:DATA in hexadecimal. An error has only its type. */
    List<String> replies(int option) throws IOException {
        List<String> replies = new ArrayList<>();
        int type;
        do {
            expect("0003e889045565a9" + "%08x".formatted(option));
            ByteBuffer header = ByteBuffer.wrap(receive(8));
            type = header.getInt();
            String data = HexFormat.of().formatHex(receive(header.getInt()));
            replies.add("%08x".formatted(type) + (type < 0 ? "" : ":" + data));
        } while (type > 1);
        return replies;
    }

    List<String> ask(int option, String data) throws IOException {
        return option(option, data).replies(option);
    }

    static String header(int flags, int type, long cookie, long offset, long length) {
        return "25609513%04x%04x%016x%016x%08x".formatted(flags, type, cookie, offset, length);
    }

    Wire request(int type, long cookie, long offset, long length) throws IOException {
        return send(header(0, type, cookie, offset, length));
    }

    Wire write(long cookie, long offset, String data) throws IOException {
        return send(header(0, WRITE, cookie, offset, bytes(data).length) + data);
    }

    Wire expectReply(long cookie, int error) throws IOException {
        return expect("67446698%08x%016x".formatted(error, cookie));
    }

    /** Reads from the disk, with a simple reply. */
    Wire expectContent(long offset, String data) throws IOException {
        return request(READ, 99, offset, bytes(data).length).expectReply(99, 0).expect(data);
    }

    Wire expect(String hex) throws IOException {
        assertThat(HexFormat.of().formatHex(receive(bytes(hex).length))).isEqualTo(hex.replace(" ", ""));
        return this;
    }

    /** Sends nothing more, and discards whatever comes until the server closes. */
    void drain() throws IOException {
        channel.shutdownOutput();
        Channels.newInputStream(channel).transferTo(OutputStream.nullOutputStream());
    }

    void expectEnd() throws IOException {
        assertThat(channel.read(ByteBuffer.allocate(1)))
                .as("the end of the stream")
                .isEqualTo(-1);
    }

    byte[] receive(int count) throws IOException {
        return Channels.newInputStream(channel).readNBytes(count);
    }

    @Override
    public void close() throws IOException {
        channel.close();
    }

    static byte[] bytes(String hex) {
        return HexFormat.of().parseHex(hex.replace(" ", ""));
    }
}
