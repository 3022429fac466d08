package dev.blkmimic.shim.nbd;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.harness.Await;
import dev.blkmimic.spi.Op;
import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** One listener and two devices, each on a thread of its own. */
class HandOverTest {
    private static final int GO = 7;
    private static final int MIB = 1 << 20;

    private final TestListener listener =
            new TestListener(new ClientRules(3, ClientRules.DEFAULT.handshakeNanos(), 8 * MIB, null));
    private final TestServer a = new TestServer(listener, "a");
    private final TestServer b = new TestServer(listener, "b");

    HandOverTest() throws IOException {}

    @AfterEach
    void close() throws IOException {
        try (listener;
                a) {
            b.close();
        }
    }

    @Test
    void requestsThatFollowTheChoiceAtOnceGoWithTheSocket() throws IOException {
        try (var client = Wire.haggling(listener.unix)) {
            client.send(Wire.OPTION_MAGIC + "00000007 00000007" + choiceOf("b") + Wire.header(0, Wire.WRITE, 1, 0, 1)
                    + "aa");
            client.replies(GO);
            client.expectReply(1, 0).expectContent(0, "aa");
        }
        assertThat(a.started).isEmpty();
    }

    @Test
    void clientsOfAStuckDeviceHoldUpNobodyAndKeepNobodyOut() throws IOException {
        CountDownLatch resume = a.stall((connections, disk) -> {});
        try (var first = choosing("a");
                var second = choosing("a");
                var third = choosing("a");
                var other = attached("b")) {
            other.expectContent(0, "00");
            first.expectEnd();

            resume.countDown();
            for (Wire patient : List.of(second, third)) {
                patient.replies(GO);
                patient.expectContent(0, "00");
            }
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {false, true})
    void aClientWhoseDiskOrDeviceGoesOnTheWayIsClosed(boolean wholeDevice) throws IOException {
        CountDownLatch resume =
                a.stall(wholeDevice ? (connections, disk) -> connections.close() : NbdConnections::stop);
        try (var client = choosing("a");
                var later = attached("b")) {
            resume.countDown();
            client.expectEnd();
            later.expectContent(0, "00");
            assertThat(listener.server.clients()).isOne();
        }
    }

    @Test
    void theLimitOnConnectionsCoversAllDevices() throws IOException {
        try (var first = attached("a");
                var second = attached("b");
                var third = attached("b");
                var fourth = SocketChannel.open(UnixDomainSocketAddress.of(((Endpoint.Unix) listener.unix).path()))) {
            assertThat(fourth.read(ByteBuffer.allocate(1))).isEqualTo(-1);
            for (Wire client : List.of(first, second, third)) {
                client.expectContent(0, "00");
            }
        }
    }

    @Test
    void aRequestThatWaitsForAnotherDevicesBuffersGoesOnWhenTheyAreFreed() throws IOException {
        try (var holder = attached("a");
                var waiter = attached("b")) {
            a.hold(Op.READ);
            holder.request(Wire.READ, 1, 0, 8 * MIB);
            a.awaitHeld();
            waiter.send(Wire.header(0, Wire.FLUSH, 2, 0, 0) + Wire.header(0, Wire.READ, 3, 0, MIB))
                    .expectReply(2, 0);
            assertThat(b.lentBytes()).isZero();

            a.release();
            assertThat(holder.expectReply(1, 0).receive(8 * MIB)).hasSize(8 * MIB);
            assertThat(waiter.expectReply(3, 0).receive(MIB)).hasSize(MIB);
        }
    }

    @Test
    void anIdleDeviceGivesItsBuffersBack() throws IOException {
        try (var client = attached("a")) {
            client.request(Wire.WRITE, 1, 0, MIB).send(new byte[MIB]).expectReply(1, 0);
            Await.until("the buffer to be released", () -> {
                a.skip(1_000_000_000);
                return a.keptBytes() == 0;
            });
            assertThat(a.lentBytes()).isZero();
            client.expectContent(0, "00");
        }
    }

    /** A client that has sent its choice. */
    private Wire choosing(String name) throws IOException {
        return Wire.haggling(listener.unix).option(GO, choiceOf(name));
    }

    private Wire attached(String name) throws IOException {
        Wire client = choosing(name);
        assertThat(client.replies(GO)).last().isEqualTo("00000001:");
        return client;
    }

    private static String choiceOf(String name) {
        return "00000001" + Wire.text(name) + "0000";
    }
}
