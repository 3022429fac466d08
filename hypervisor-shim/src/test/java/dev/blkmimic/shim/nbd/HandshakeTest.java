package dev.blkmimic.shim.nbd;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class HandshakeTest {
    private static final String ACK = "00000001:";
    private static final String UNSUPPORTED = "80000001";
    private static final String INVALID = "80000003";
    private static final String UNKNOWN = "80000006";
    private static final String TOO_BIG = "80000009";

    /** 5 GiB; has flags, flush, FUA, trim, write-zeroes and multi-conn. */
    private static final String SIZE_AND_FLAGS = "0000000140000000016d";

    @AutoClose
    private final TestServer server = new TestServer(false);

    HandshakeTest() throws IOException {}

    @Test
    void listAndInfoDescribeTheDisk() throws IOException {
        try (var client = Wire.haggling(server.unix)) {
            assertThat(client.ask(3, "")).containsExactly("00000002:00000004" + Wire.text("disk"), ACK);
            assertThat(client.ask(6, "00000000 0003 0001 7777 0003"))
                    .containsExactlyInAnyOrder(
                            "00000003:0000" + SIZE_AND_FLAGS,
                            "00000003:0001" + Wire.text("disk"),
                            "00000003:0003" + "00000001" + "00001000" + "02000000",
                            ACK);
            client.go().expectContent(0, "00");
        }
    }

    @Test
    void aRejectedOptionsPayloadIsConsumed() throws IOException {
        try (var client = Wire.haggling(server.unix)) {
            assertThat(client.ask(0x7777, Wire.OPTION_MAGIC + "00000002 00000000"))
                    .containsExactly(UNSUPPORTED);
            assertThat(client.ask(0x7777, "ab".repeat(300_000))).containsExactly(UNSUPPORTED);
            assertThat(client.ask(7, "ab".repeat(300_000))).containsExactly(TOO_BIG);
            assertThat(client.ask(3, "ab")).containsExactly(INVALID);
            assertThat(client.ask(8, "ab")).containsExactly(INVALID);
            assertThat(client.ask(7, "ffffffff 0000")).containsExactly(INVALID);
            assertThat(client.ask(7, "00000000 0002 0001")).containsExactly(INVALID);
            assertThat(client.ask(9, "00000000 ffffffff")).containsExactly(INVALID);
            assertThat(client.ask(7, "00000001 78 0000")).containsExactly(UNKNOWN);
            client.go().expectContent(0, "00");
        }
    }

    @ParameterizedTest
    @CsvSource({"00000000, 124", "00000001, 124", "00000003, 0"})
    void exportNameIsPaddedUnlessTheClientAsksForNoZeroes(String flags, int padding) throws IOException {
        try (var client = new Wire(server.unix)) {
            client.send(flags)
                    .option(1, Wire.text("disk"))
                    .expect(SIZE_AND_FLAGS + "00".repeat(padding))
                    .expectContent(0, "00");
        }
    }

    /** Only a STARTTLS that succeeds makes the server forget, and none does. */
    @Test
    void startTlsIsRefusedAndChangesNothing() throws IOException {
        try (var client = Wire.haggling(server.unix)) {
            assertThat(client.ask(8, "")).containsExactly(ACK);
            assertThat(client.ask(5, "")).containsExactly(UNSUPPORTED);
            client.go()
                    .request(Wire.READ, 1, 7, 1)
                    .expect("668e33ef 0001 0001 0000000000000001 00000009 0000000000000007 00");
        }
    }

    @Test
    void aContextNeedsStructuredRepliesAndAFailedSelectionClearsIt() throws IOException {
        String name = Wire.text("base:allocation");
        try (var client = Wire.haggling(server.unix)) {
            assertThat(client.ask(10, Wire.ALLOCATION_QUERY)).containsExactly(INVALID);
            client.ask(8, "");
            assertThat(client.ask(9, "00000000 00000000")).containsExactly("00000004:00000000" + name, ACK);
            String wildcard = "00000000 00000001 00000005" + Wire.text("base:");
            assertThat(client.ask(9, wildcard)).containsExactly("00000004:00000000" + name, ACK);
            assertThat(client.ask(10, wildcard)).containsExactly(ACK);
            assertThat(client.ask(10, Wire.ALLOCATION_QUERY)).containsExactly("00000004:00000001" + name, ACK);
            assertThat(client.ask(10, "00")).containsExactly(INVALID);
            client.go()
                    .request(Wire.BLOCK_STATUS, 1, 0, 512)
                    .expect("668e33ef 0001 8001 0000000000000001 00000006 00000016 0000");
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 2, 100_000})
    void abortIsAcknowledgedWhateverItCarriesAndEndsTheConnection(int bytes) throws IOException {
        try (var client = Wire.haggling(server.unix)) {
            assertThat(client.ask(2, "ab".repeat(bytes))).containsExactly(ACK);
            client.expectEnd();
        }
    }

    @ParameterizedTest
    @CsvSource({
        "unknown flags, 80000003",
        "no magic number, 00000003 474554202f20485454502f312e310d0a",
        "an unknown export, 00000003 49484156454f5054 00000001 00000001 78",
        "an option of 4 GiB, 00000003 49484156454f5054 00000007 ffffffff"
    })
    void aMalformedHandshakeLosesOnlyItsOwnConnection(String fault, String bytes) throws IOException {
        try (var bystander = Wire.transmitting(server.unix);
                var client = new Wire(server.unix)) {
            assertThat(client.send(bytes).receive(1)).as(fault).isEmpty();
            bystander.expectContent(0, "00");
        }
    }

    @Test
    void aClientThatSaysNothingIsDroppedInTimeAndAnIdleOneIsNot() throws IOException {
        try (var idle = Wire.transmitting(server.unix);
                var silent = new Wire(server.unix)) {
            server.skip(ClientRules.DEFAULT.handshakeNanos());
            silent.expectEnd();
            idle.expectContent(0, "00");
        }
    }
}
