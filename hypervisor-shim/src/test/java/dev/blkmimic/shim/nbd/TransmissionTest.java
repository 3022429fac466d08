package dev.blkmimic.shim.nbd;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.harness.Await;
import dev.blkmimic.spi.Op;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TransmissionTest {
    private static final int EPERM = 1;
    private static final int EIO = 5;
    private static final int EINVAL = 22;
    private static final int ENOSPC = 28;
    private static final int MIB = 1 << 20;

    @AutoClose
    private final TestServer server = new TestServer(false);

    TransmissionTest() throws IOException {}

    @ParameterizedTest
    @ValueSource(ints = {Wire.TRIM, Wire.WRITE_ZEROES})
    void aRangeMayComeCloseTo4GiB(int type) throws IOException {
        long end = 4096 + 0xfffff000L;
        try (var client = Wire.transmitting(server.unix)) {
            client.write(1, 4095, "aaaa")
                    .expectReply(1, 0)
                    .write(2, end - 1, "bbbb")
                    .expectReply(2, 0);
            client.request(type, 3, 4096, 0xfffff000L).expectReply(3, 0);
            client.expectContent(4095, "aa00").expectContent(end - 1, "00bb");
        }
    }

    @Test
    void theLargestPayloadGoesBothWays() throws IOException {
        byte[] data = new byte[32 * MIB];
        new SplittableRandom(1).nextBytes(data);
        try (var client = Wire.transmitting(server.tcp)) {
            client.request(Wire.WRITE, 1, 3, data.length).send(data).expectReply(1, 0);
            client.request(Wire.READ, 2, 3, data.length).expectReply(2, 0);
            assertThat(Arrays.mismatch(client.receive(data.length), data)).isEqualTo(-1);
        }
    }

    @Test
    void aWrongRequestIsAnsweredAndItsPayloadConsumed() throws IOException {
        long size = TestServer.SIZE_BYTES;
        try (var client = Wire.transmitting(server.unix)) {
            client.write(1, size - 1, "aaaa").expectReply(1, ENOSPC);
            client.write(2, -1, "aaaa").expectReply(2, ENOSPC);
            client.request(Wire.WRITE_ZEROES, 3, Long.MAX_VALUE, 2).expectReply(3, ENOSPC);
            client.request(Wire.READ, 4, size, 1).expectReply(4, EINVAL);
            client.request(Wire.TRIM, 5, size, 1).expectReply(5, EINVAL);
            client.request(Wire.READ, 6, 0, 0xffffffffL).expectReply(6, EINVAL);
            client.request(0x77, 7, 0, 512).expectReply(7, EINVAL);
            client.request(Wire.BLOCK_STATUS, 8, 0, 512).expectReply(8, EINVAL);
            client.send(Wire.header(0x80, Wire.WRITE, 9, 0, 2) + "aaaa").expectReply(9, EINVAL);
            client.write(10, 0, "").expectReply(10, 0);
            client.expectContent(0, "0000").expectContent(size - 1, "00").expectContent(0, "");
        }
    }

    @Test
    void aReadOnlyDiskRefusesEveryChange() throws IOException {
        try (var readOnly = new TestServer(true);
                var client = Wire.transmitting(readOnly.unix)) {
            client.write(1, 0, "aa").expectReply(1, EPERM);
            client.request(Wire.TRIM, 2, 0, 512).expectReply(2, EPERM);
            client.request(Wire.WRITE_ZEROES, 3, 0, 512).expectReply(3, EPERM);
            client.expectContent(0, "00");
        }
    }

    @Test
    void anIoErrorIsAReplyWithoutData() throws IOException {
        try (var simple = Wire.transmitting(server.unix);
                var structured = Wire.haggling(server.unix)) {
            structured.ask(8, "");
            server.failing = Op.READ;
            simple.request(Wire.READ, 1, 0, 512).expectReply(1, EIO);
            structured
                    .go()
                    .request(Wire.READ, 1, 0, 512)
                    .expect("668e33ef 0001 8001 0000000000000001 00000006 00000005 0000");

            server.failing = null;
            simple.expectContent(0, "00");
            structured.write(2, 0, "aa").expectReply(2, 0);
            server.failing = Op.WRITE;
            structured.write(3, 0, "aa").expect("668e33ef 0001 8001 0000000000000003 00000006 00000005 0000");
        }
    }

    @Test
    void blockStatusTellsHolesFromData() throws IOException {
        try (var client = Wire.haggling(server.unix)) {
            client.ask(8, "");
            client.ask(10, Wire.ALLOCATION_QUERY);
            client.go()
                    .request(Wire.WRITE, 1, 2 * MIB, 2 * MIB)
                    .send("aa".repeat(2 * MIB))
                    .expectReply(1, 0);
            client.request(Wire.BLOCK_STATUS, 2, 0, 6 * MIB)
                    .expect("668e33ef 0001 0005 0000000000000002 0000001c 00000001")
                    .expect("00200000 00000003 00200000 00000000 00200000 00000003");
            client.send(Wire.header(8, Wire.BLOCK_STATUS, 3, 0, 0xffffffffL))
                    .expect("668e33ef 0001 0005 0000000000000003 0000000c 00000001 00200000 00000003");
        }
    }

    @Test
    void aFlushCoversTheWritesAnsweredOnOtherConnections() throws IOException {
        try (var writer = Wire.transmitting(server.unix);
                var flusher = Wire.transmitting(server.tcp)) {
            writer.write(1, 0, "aa").expectReply(1, 0);
            flusher.request(Wire.FLUSH, 2, 0, 0).expectReply(2, 0);
            assertThat(server.started).containsExactly(Op.WRITE, Op.FLUSH);
        }
    }

    @Test
    void aFuaWriteIsAnsweredOnlyOnceItIsFlushed() throws IOException {
        try (var client = Wire.transmitting(server.unix)) {
            server.hold(Op.FLUSH);
            client.send(Wire.header(1, Wire.WRITE, 1, 0, 1) + "aa");
            server.awaitHeld();
            client.expectContent(MIB, "00");
            server.release();
            client.expectReply(1, 0);
        }
    }

    @Test
    void requestsBeforeADisconnectAreStillAnswered() throws IOException {
        try (var client = Wire.transmitting(server.unix)) {
            server.hold(Op.WRITE);
            client.send(Wire.header(0, Wire.WRITE, 1, 0, 1) + "aa" + Wire.header(0, Wire.DISCONNECT, 2, 0, 0));
            server.awaitHeld();
            server.release();
            client.expectReply(1, 0).expectEnd();
        }
    }

    /** The longer backlog is more than the server takes from one client, so that some of it is still in the socket. */
    @ParameterizedTest
    @CsvSource({"false, 2", "false, 600", "true, 2", "true, 600"})
    void aDeadClientsWritesNeverLandOnANewerOneAndItsRepliesGoNowhere(boolean tcp, int writes) throws IOException {
        Endpoint endpoint = tcp ? server.tcp : server.unix;
        int taken = Math.min(writes, Transmission.MAX_REQUESTS);
        server.hold(Op.WRITE);
        try (var dying = Wire.transmitting(endpoint)) {
            dying.send((Wire.header(0, Wire.WRITE, 1, 0, 1) + "aa").repeat(writes));
            server.awaitWritesOffered(taken);
        }
        try (var successor = Wire.transmitting(endpoint)) {
            successor.write(2, 0, "bb");
            server.awaitWritesOffered(taken + 1L);
            server.release();
            successor.expectReply(2, 0);
            server.awaitConnections(1);
            successor.expectContent(0, "bb");
        }
    }

    @Test
    void requestsBeyond512WaitInTheSocket() throws IOException {
        try (var client = Wire.transmitting(server.unix);
                var bystander = Wire.transmitting(server.unix)) {
            server.hold(Op.WRITE);
            client.send((Wire.header(0, Wire.WRITE, 1, 0, 1) + "aa").repeat(600));
            server.awaitWritesOffered(512);
            bystander.expectContent(MIB, "00");
            assertThat(server.writesOffered()).isEqualTo(512);
            server.release();
            for (int i = 0; i < 600; i++) {
                client.expectReply(1, 0);
            }
        }
    }

    @Test
    void theTimeThatARequestWaitsForRoomCountsInItsLatency() throws IOException {
        long minuteNanos = 60_000_000_000L;
        try (var client = Wire.transmitting(server.unix)) {
            server.hold(Op.WRITE);
            client.send((Wire.header(0, Wire.WRITE, 1, 0, 1) + "aa").repeat(600));
            server.awaitWritesOffered(512);
            server.skip(10 * minuteNanos);
            server.release();
            for (int i = 0; i < 600; i++) {
                client.expectReply(1, 0);
            }
            assertThat(server.shortestLatencyNanos()).isGreaterThan(9 * minuteNanos);
        }
    }

    @Test
    void stalledClientsShare96MiBAndThenGet4MiBEach() throws IOException {
        try (var first = Wire.transmitting(server.unix);
                var second = Wire.transmitting(server.unix);
                var third = Wire.transmitting(server.unix);
                var bystander = Wire.transmitting(server.unix)) {
            server.hold(Op.READ);
            List<Wire> clients = List.of(first, second, third);
            List<Long> totals = List.of(64L * MIB, 96L * MIB, 100L * MIB);
            for (int i = 0; i < clients.size(); i++) {
                long total = totals.get(i);
                clients.get(i).send(Wire.header(0, Wire.READ, 1, 0, MIB).repeat(80));
                Await.until(total + " bytes of buffers", () -> server.lentBytes() >= total);
                bystander.request(Wire.FLUSH, 2, 0, 0).expectReply(2, 0);
                assertThat(server.lentBytes()).isEqualTo(total);
            }
        }
    }

    @Test
    void aWriteThatIsCutOffChangesNothing() throws IOException {
        try (var client = Wire.transmitting(server.unix)) {
            client.request(Wire.WRITE, 1, 0, MIB).send("aa".repeat(50_000));
        }
        server.awaitConnections(0);
        assertThat(server.started).isEmpty();
    }

    @ParameterizedTest
    @CsvSource({
        "no magic number, 12345678 0000 0000 0000000000000001 0000000000000000 00000200",
        "a write of 4 GiB, 25609513 0000 0001 0000000000000001 0000000000000000 ffffffff"
    })
    void aMalformedRequestLosesOnlyItsOwnConnection(String fault, String bytes) throws IOException {
        try (var bystander = Wire.transmitting(server.unix);
                var client = Wire.transmitting(server.unix)) {
            assertThat(client.send(bytes).receive(1)).as(fault).isEmpty();
            bystander.expectContent(0, "00");
        }
    }

    @Test
    void aClientThatStopsReadingStallsOnlyItselfInBoundedMemory() throws IOException {
        int reads = 300;
        try (var stalled = Wire.transmitting(server.unix);
                var bystander = Wire.transmitting(server.unix)) {
            stalled.send(Wire.header(0, Wire.READ, 1, 0, MIB).repeat(reads));
            Await.until("a backlog", () -> server.lentBytes() >= 60L * MIB);

            bystander.request(Wire.WRITE, 2, 0, 8 * MIB).send(new byte[8 * MIB]).expectReply(2, 0);
            bystander.request(Wire.FLUSH, 3, 0, 0).expectReply(3, 0);
            assertThat(server.lentBytes()).isLessThanOrEqualTo(64L * MIB);

            for (int i = 0; i < reads; i++) {
                assertThat(stalled.expectReply(1, 0).receive(MIB)).hasSize(MIB);
            }
        }
    }

    @Test
    void aConversationWithRandomDamageEndsAndLeavesTheServerWhole() throws IOException {
        byte[] conversation = Wire.bytes("00000003" + Wire.OPTION_MAGIC + "00000008 00000000" + Wire.OPTION_MAGIC
                + "0000000a 0000001b" + Wire.ALLOCATION_QUERY + Wire.OPTION_MAGIC + "00000007 00000006 00000000 0000"
                + Wire.header(1, Wire.WRITE, 1, 5, 2) + "aabb" + Wire.header(0, Wire.READ, 2, 0, 512)
                + Wire.header(0, Wire.BLOCK_STATUS, 3, 0, 512) + Wire.header(0, Wire.WRITE_ZEROES, 4, 0, 512)
                + Wire.header(0, Wire.TRIM, 5, 0, 512));
        SplittableRandom random = new SplittableRandom(1);
        try (var bystander = Wire.transmitting(server.unix)) {
            for (int round = 0; round < 500; round++) {
                byte[] damaged = conversation.clone();
                for (int faults = random.nextInt(1, 4); faults > 0; faults--) {
                    damaged[random.nextInt(damaged.length)] = (byte) random.nextInt(256);
                }
                try (var client = new Wire(server.unix)) {
                    client.send(damaged).drain();
                }
                bystander.write(round, 0, "cc").expectReply(round, 0);
            }
        }
        assertThat(server.started).contains(Op.READ, Op.EXTENTS, Op.ZERO, Op.TRIM);
    }
}
