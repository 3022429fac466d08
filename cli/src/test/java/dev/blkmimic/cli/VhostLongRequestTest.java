package dev.blkmimic.cli;

import static dev.blkmimic.cli.VhostGuest.DATA;
import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.vhost.VirtioBlk;
import dev.blkmimic.harness.Await;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Nbdkit;
import dev.blkmimic.harness.Scratch;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** Requests that are longer than the engine's limit of 32 MiB, as OVMF makes them. */
final class VhostLongRequestTest {
    private static final int LONG_BYTES = (65 << 20) + 512;

    @AutoClose
    private final Scratch scratch = new Scratch();

    private final Path socket = scratch.resolve("vhost");

    @Test
    void aLongReadOrWriteMovesEveryByteAndNothingOvertakesIt() throws IOException {
        Path image = scratch.randomFile("disk.img", LONG_BYTES + 512);
        ByteBuffer original = ByteBuffer.wrap(Files.readAllBytes(image));
        try (var daemon = Daemon.serve(scratch, image, "--vhost-user", socket);
                var guest = new VhostGuest(socket, true, DATA + LONG_BYTES)) {
            assertThat(guest.perform(VirtioBlk.T_OUT, 2, DATA, LONG_BYTES))
                    .as("a write past the end, which must change nothing")
                    .isEqualTo(VirtioBlk.S_IOERR);

            assertThat(guest.perform(VirtioBlk.T_IN, 1, DATA, LONG_BYTES)).isEqualTo(VirtioBlk.S_OK);
            assertThat(guest.bytes.slice(DATA, LONG_BYTES).mismatch(original.slice(512, LONG_BYTES)))
                    .isEqualTo(-1);

            // The second write, of zeroes, lies within the last piece of the first.
            guest.send(0, VirtioBlk.T_OUT, 0, DATA, LONG_BYTES);
            guest.send(1, VirtioBlk.T_OUT, LONG_BYTES / 512 - 1, DATA - 512, 512);
            assertThat(List.of(guest.await(), guest.await())).containsExactlyInAnyOrder(0, 3);
            daemon.stop();
        }
        ByteBuffer written = ByteBuffer.wrap(Files.readAllBytes(image));
        assertThat(written.slice(0, LONG_BYTES - 512).mismatch(original.slice(512, LONG_BYTES - 512)))
                .isEqualTo(-1);
        assertThat(written.slice(LONG_BYTES - 512, 512)).isEqualTo(ByteBuffer.allocate(512));
    }

    @Test
    void aSuccessorRunsAgainWhatAKilledDaemonLeftBetweenTwoPieces() throws IOException {
        Path image = scratch.randomFile("disk.img", LONG_BYTES);
        ByteBuffer original = ByteBuffer.wrap(Files.readAllBytes(image));
        try (var stalling = Nbdkit.onUnixSocket(scratch, "--filter=rate", "file", image, "rate=128M", "burstiness=2");
                var first = Daemon.serve(scratch, stalling.uri(), "--vhost-user", socket);
                var guest = new VhostGuest(socket, true, DATA + LONG_BYTES)) {
            guest.send(0, VirtioBlk.T_IN, 0, DATA, LONG_BYTES);
            int endOfFirstPiece = (32 << 20) - Long.BYTES;
            Await.until("the first piece", () -> guest.bytes.getLong(DATA + endOfFirstPiece) != 0);
            first.kill();

            try (var second = Daemon.serve(scratch, image, "--vhost-user", socket)) {
                guest.reconnect();
                assertThat(guest.await()).isZero();
                assertThat(guest.bytes.slice(DATA, LONG_BYTES).mismatch(original))
                        .isEqualTo(-1);
                assertThat(guest.client.stop(0)).isOne().isEqualTo(guest.queue.usedIndex());
                second.stop();
            }
        }
    }
}
