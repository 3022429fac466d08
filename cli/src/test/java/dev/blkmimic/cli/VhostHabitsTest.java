package dev.blkmimic.cli;

import static dev.blkmimic.backend.vhost.SplitRing.F_INDIRECT;
import static dev.blkmimic.backend.vhost.SplitRing.F_NEXT;
import static dev.blkmimic.backend.vhost.SplitRing.F_WRITE;
import static dev.blkmimic.cli.VhostGuest.DATA;
import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.vhost.VhostChannel;
import dev.blkmimic.backend.vhost.VhostUser;
import dev.blkmimic.backend.vhost.VirtioBlk;
import dev.blkmimic.harness.Await;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.lab.driver.DriverQueue;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Lawful things that firmware, kernels and QEMU do, and that back ends have got wrong. */
final class VhostHabitsTest {
    private static Scratch scratch;
    private static Daemon daemon;
    private static Path socket;

    @BeforeAll
    static void serve() {
        scratch = new Scratch();
        socket = scratch.resolve("vhost");
        daemon = Daemon.serve(scratch, "sim:base", "--vhost-user", socket);
    }

    @AfterAll
    static void stop() {
        try {
            daemon.stop();
        } finally {
            daemon.close();
            scratch.close();
        }
    }

    @Test
    void aKickBeforeTheRingIsEnabledIsNotLost() throws IOException {
        try (var guest = new VhostGuest(socket, true)) {
            guest.client.tell(
                    VhostUser.SET_VRING_ENABLE,
                    VhostChannel.newPayload().putInt(0).putInt(0));
            guest.send(0, VirtioBlk.T_GET_ID, 0, DATA, 20);
            guest.client.config();
            guest.client.config();
            assertThat(guest.queue.usedIndex()).isZero();
            guest.client.tell(
                    VhostUser.SET_VRING_ENABLE,
                    VhostChannel.newPayload().putInt(0).putInt(1));
            assertThat(guest.await()).isZero();
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {0, 255})
    void afterFirmwareTheKernelStartsAnyOneQueueAtAnotherSizeAndPlace(int index) throws IOException {
        try (var guest = new VhostGuest(socket, true);
                var kernels = new DriverQueue(guest.bytes, 2 * DATA, 16)) {
            assertThat(guest.perform(VirtioBlk.T_IN, 0, DATA, 512)).isEqualTo(VirtioBlk.S_OK);
            guest.client.stop(0);
            guest.client.tell(VhostUser.RESET_DEVICE, VhostChannel.newPayload());
            guest.client.tell(VhostUser.SET_FEATURES, VhostChannel.newPayload().putLong(guest.client.features()));
            guest.client.start(index, kernels);
            kernels.describe(5, guest.header(0, VirtioBlk.T_FLUSH, 0), 16, F_NEXT, 6);
            kernels.describe(6, VhostGuest.statusAt(0), 1, F_WRITE, 0);
            kernels.add(5);
            kernels.publish();
            Await.until("an answer", () -> kernels.usedIndex() == 1);
            assertThat(kernels.take()).isEqualTo(5);
            assertThat(guest.queue.usedIndex()).isOne();
        }
    }

    @Test
    void memoryIsReplacedUnderLoadWithoutLosingARequest() throws IOException {
        try (var guest = new VhostGuest(socket, true)) {
            for (int slot = 0; slot < 32; slot++) {
                guest.bytes.put(DATA + slot * 512, (byte) 1);
                guest.send(slot, VirtioBlk.T_IN, 1_000_000 + slot * 7919L % 32 * 20_000, DATA + slot * 512L, 512);
                if (slot % 8 == 7) {
                    guest.client.share(guest.memoryFd, VhostGuest.MEMORY_BYTES - slot * 4096L);
                }
            }
            assertThat(Stream.generate(guest::await).limit(32).toList()).doesNotHaveDuplicates();
            assertThat(guest.get(DATA, 32 * 512)).containsOnly(0);
        }
    }

    @Test
    void aRequestWithMoreSegmentsThanAdvertisedIsServed() throws IOException {
        try (var guest = new VhostGuest(socket, true)) {
            int segments = guest.client.config().getInt(VirtioBlk.CONFIG_SEG_MAX) + 4;
            guest.queue.describeAt(2 * DATA, guest.header(0, VirtioBlk.T_IN, 0), 16, F_NEXT, 1);
            for (int i = 1; i <= segments; i++) {
                guest.queue.describeAt(2 * DATA + 16 * i, DATA + 1024L * i, 512, F_NEXT | F_WRITE, i + 1);
            }
            guest.queue.describeAt(2 * DATA + 16 * (segments + 1), VhostGuest.statusAt(0), 1, F_WRITE, 0);
            guest.queue.describe(0, 2 * DATA, 16 * (segments + 2), F_INDIRECT, 0);
            guest.offer(0);
            guest.await();
            assertThat(guest.bytes.get(VhostGuest.statusAt(0))).isEqualTo(VirtioBlk.S_OK);
        }
    }

    @ParameterizedTest
    @ValueSource(ints = {8, 57, 96, 256})
    void theConfigurationHasExactlyTheSizeThatIsAskedFor(int bytes) throws IOException {
        try (var guest = new VhostGuest(socket, true)) {
            ByteBuffer reply = guest.client.ask(
                    VhostUser.GET_CONFIG,
                    VhostChannel.newPayload().putInt(0).putInt(bytes).putInt(0).put(new byte[bytes]));
            assertThat(reply.remaining()).isEqualTo(12 + bytes);
            assertThat(reply.getInt(4)).isEqualTo(bytes);
        }
    }
}
