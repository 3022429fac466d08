package dev.blkmimic.backend.nbd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.socket.Inbox;
import dev.blkmimic.backend.socket.Outbox;
import dev.blkmimic.backend.socket.Sockets;
import dev.blkmimic.harness.FuzzTarget;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** How the client leaves a server that has broken no rule. */
class ClientHandshakeTest {
    private static final String MAGIC = "4e42444d41474943";
    private static final String GREETING = MAGIC + "49484156454f5054 0003";
    private static final String REPLY = "0003e889045565a9";
    private static final String GOODBYE = "25609513 0000 0002" + "00".repeat(20);

    @Test
    void aServerThatIsShuttingDownIsAskedNothingMore() throws IOException {
        assertThat(sentUntilRefused(GREETING + REPLY + "00000008 80000007 00000000", "shutting down"))
                .isEqualTo(FuzzTarget.hex(
                        "00000003 49484156454f5054 00000008 00000000 49484156454f5054 00000002 00000000"));
    }

    @ParameterizedTest
    @CsvSource({"0000000000000000, 0 bytes", "0000000000000200, smaller than its block"})
    void anExportThatIsOfNoUseIsLeftWithAGoodbye(String size, String reason) throws IOException {
        String server = GREETING + REPLY + "00000008 80000001 00000000"
                + REPLY + "00000007 00000003 0000000c 0000" + size + "0001"
                + REPLY + "00000007 00000003 0000000e 0003 00001000 00001000 02000000"
                + REPLY + "00000007 00000001 00000000";
        assertThat(sentUntilRefused(server, reason)).endsWith(FuzzTarget.hex(GOODBYE));
    }

    private static byte[] sentUntilRefused(String fromServer, String reason) throws IOException {
        int[] fds = Sockets.pair();
        try (Inbox in = new Inbox(fds[0]);
                Outbox out = new Outbox(fds[0]);
                Inbox serverIn = new Inbox(fds[1]);
                Outbox serverOut = new Outbox(fds[1])) {
            serverOut.add(Outbox.message(FuzzTarget.hex(fromServer)));
            serverOut.send();
            assertThatThrownBy(new ClientHandshake(in, out, "")::run).hasMessageContaining(reason);
            serverIn.allowReads(1);
            assertThat(serverIn.has(1)).isTrue();
            byte[] sent = new byte[serverIn.bytes().remaining()];
            serverIn.bytes().get(sent);
            return sent;
        } finally {
            Linux.C.close(fds[0]);
            Linux.C.close(fds[1]);
        }
    }
}
