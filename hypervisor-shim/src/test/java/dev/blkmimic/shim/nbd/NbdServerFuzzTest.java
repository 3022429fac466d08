package dev.blkmimic.shim.nbd;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.backend.socket.Listener;
import dev.blkmimic.harness.FuzzTarget;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.shim.FencedDisk;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** The input is all that a client sends, in pieces whose size its first byte sets. */
class NbdServerFuzzTest implements FuzzTarget {
    private final Scratch scratch = new Scratch();
    private final FencedDisk host = new FencedDisk();
    private final NbdServer server;
    private final ByteBuffer replies = ByteBuffer.allocateDirect(256 << 10);

    NbdServerFuzzTest() throws IOException {
        Exports exports = new Exports();
        server = new NbdServer(host.loop, exports, new ClientRules(4, Long.MAX_VALUE, 1L << 30, null));
        server.accept(Listener.open(new Endpoint.Unix(scratch.resolve("sock"))));
        NbdConnections connections = server.connectionsOn(host.loop);
        exports.add(host.disk, connections);
        exports.setDefault(host.disk);
        host.frontEnds.add(connections);
    }

    @Test
    void noClientReachesBeyondItsDiskOrLeavesAnythingBehind() throws Exception {
        quickPass(2000);
    }

    @Test
    void onceAClientIsServedItsRequestsAllocateNothing() throws IOException {
        try (SocketChannel client = SocketChannel.open(UnixDomainSocketAddress.of(scratch.resolve("sock")))) {
            client.configureBlocking(false);
            client.write(ByteBuffer.wrap(Wire.bytes("00000003" + option(1, ""))));
            host.turnUntil("the client was served", () -> host.frontEnds.connections() == 1);
            ByteBuffer read = ByteBuffer.wrap(Wire.bytes(Wire.header(0, Wire.READ, 1, 0, 512)));
            assertThat(host.bytesAllocatedFor100(() -> exchange(client, read.clear(), read.capacity())))
                    .isZero();
        }
    }

    @Override
    public List<byte[]> samples() {
        String requests = Wire.header(1, Wire.WRITE, 1, 512, 4) + "01020304" + Wire.header(0, Wire.READ, 2, 0, 1024)
                + Wire.header(0, Wire.TRIM, 3, 0, 4096) + Wire.header(2, Wire.WRITE_ZEROES, 4, 100, 900)
                + Wire.header(0, Wire.FLUSH, 5, 0, 0) + Wire.header(8, Wire.BLOCK_STATUS, 6, 0, 8192)
                + Wire.header(0, Wire.DISCONNECT, 7, 0, 0);
        return List.of(
                Wire.bytes("ff 00000003" + option(1, "") + requests),
                Wire.bytes("07 00000001" + option(3, "") + option(6, "00000004" + Wire.text("disk") + "0001 0001")
                        + option(7, "00000000 0000") + requests),
                Wire.bytes("40 00000003" + option(8, "") + option(9, Wire.ALLOCATION_QUERY)
                        + option(10, Wire.ALLOCATION_QUERY) + option(7, "00000000 0000") + requests));
    }

    @Override
    public boolean feed(byte[] input) throws IOException {
        long before = host.served();
        try (SocketChannel client = SocketChannel.open(UnixDomainSocketAddress.of(scratch.resolve("sock")))) {
            client.configureBlocking(false);
            ByteBuffer left = ByteBuffer.wrap(input);
            int pieceBytes = left.hasRemaining() ? 1 + Byte.toUnsignedInt(left.get()) : 1;
            host.turnUntil("the server closed", () -> exchange(client, left, pieceBytes));
        }
        host.turnUntil("the client's place was free", () -> server.clients() == 0);
        host.requireRest();
        return host.served() > before;
    }

    @AfterEach
    @Override
    public void close() throws IOException {
        try (scratch) {
            server.close();
            host.close();
        }
    }

    /** Says whether the server has closed. */
    private boolean exchange(SocketChannel client, ByteBuffer left, int pieceBytes) {
        try {
            if (left.hasRemaining()) {
                left.position(left.position()
                        + client.write(left.slice(left.position(), Math.min(pieceBytes, left.remaining()))));
            } else {
                client.shutdownOutput();
            }
            return client.read(replies.clear()) < 0;
        } catch (IOException e) {
            return true;
        }
    }

    private static String option(int option, String data) {
        return Wire.OPTION_MAGIC + "%08x%08x".formatted(option, Wire.bytes(data).length) + data;
    }
}
