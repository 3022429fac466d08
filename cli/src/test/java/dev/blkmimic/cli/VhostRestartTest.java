package dev.blkmimic.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.vhost.VirtioBlk;
import dev.blkmimic.harness.Await;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Scratch;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Queues that stop and start with requests in flight, on a slow disk whose scheduler reorders them. */
final class VhostRestartTest {
    private static final int REQUESTS = 40;

    private final Scratch scratch = new Scratch();
    private final Path socket = scratch.resolve("vhost");

    @AfterEach
    void clean() {
        scratch.close();
    }

    @Test
    void aQueueStopsOnlyWhenItHasDrainedAndGoesOnFromThere() throws IOException {
        try (var daemon = serve();
                var guest = new VhostGuest(socket, true)) {
            sendAll(guest);
            Await.until("a first answer", () -> guest.queue.usedIndex() > 0);
            assertThat(guest.client.stop(0)).isEqualTo(guest.queue.usedIndex());
            guest.client.start(0, guest.queue);
            assertEachAnsweredOnce(guest);
            daemon.stop();
        }
    }

    @Test
    void aSuccessorAnswersExactlyWhatAKilledDaemonLeft() throws IOException {
        try (var first = serve();
                var guest = new VhostGuest(socket, true)) {
            sendAll(guest);
            Await.until("some answers", () -> guest.queue.usedIndex() > 3);
            first.kill();
            try (var second = serve()) {
                guest.reconnect();
                assertEachAnsweredOnce(guest);
                second.stop();
            }
        }
    }

    private Daemon serve() {
        return Daemon.serve(scratch, "sim:slow-seek", "--vhost-user", socket, "--scheduler", "sstf");
    }

    private static void sendAll(VhostGuest guest) {
        SplittableRandom random = new SplittableRandom(1);
        for (int slot = 0; slot < REQUESTS; slot++) {
            guest.send(slot, VirtioBlk.T_IN, random.nextInt(1 << 21), VhostGuest.DATA + slot * 512L, 512);
        }
    }

    private static void assertEachAnsweredOnce(VhostGuest guest) throws IOException {
        List<Integer> slots =
                Stream.generate(() -> guest.await() / 3).limit(REQUESTS).toList();
        List<Integer> sent = IntStream.range(0, REQUESTS).boxed().toList();
        assertThat(slots).containsExactlyInAnyOrderElementsOf(sent).isNotEqualTo(sent);
        assertThat(guest.client.stop(0)).isEqualTo(REQUESTS).isEqualTo(guest.queue.usedIndex());
    }
}
