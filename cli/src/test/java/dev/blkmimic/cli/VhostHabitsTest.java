package dev.blkmimic.cli;

import static dev.blkmimic.backend.vhost.SplitRing.F_INDIRECT;
import static dev.blkmimic.backend.vhost.SplitRing.F_NEXT;
import static dev.blkmimic.backend.vhost.SplitRing.F_WRITE;
import static dev.blkmimic.cli.VhostGuest.DATA;
import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.MemoryFiles;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.backend.vhost.VhostChannel;
import dev.blkmimic.backend.vhost.VhostUser;
import dev.blkmimic.backend.vhost.VirtioBlk;
import dev.blkmimic.harness.Await;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.lab.driver.DriverQueue;
import dev.blkmimic.lab.driver.VhostClient;
import dev.blkmimic.spi.device.Memory;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.stream.IntStream;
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

    /** The sums are those of FreeBSD's {@code vtblk_attach} and of SeaBIOS's {@code virtio_blk_op}. */
    @Test
    void theSegmentLimitsSuitFreeBsdAndEverySeaBios() throws IOException {
        try (var guest = new VhostGuest(socket, true)) {
            ByteBuffer config = guest.client.config();
            int sizeMax = config.getInt(VirtioBlk.CONFIG_SIZE_MAX);
            int requestBytes = sizeMax * config.getInt(VirtioBlk.CONFIG_SEG_MAX);
            assertThat(sizeMax).as("FreeBSD's maxphys").isGreaterThanOrEqualTo(1 << 20);
            assertThat((requestBytes & 0xffff) / 512)
                    .as("sectors a request in SeaBIOS 1.16.0")
                    .isGreaterThanOrEqualTo(64);
            assertThat(requestBytes / 512 & 0xffff).as("the same in 1.16.1").isGreaterThanOrEqualTo(64);
        }
    }

    @Test
    void aMemoryTableMayHaveThirtyTwoRegions() throws IOException {
        try (var guest = new VhostGuest(socket, true)) {
            int regionBytes = VhostGuest.MEMORY_BYTES / 32;
            ByteBuffer table = VhostChannel.newPayload().putInt(32).putInt(0);
            for (long at = 0; at < VhostGuest.MEMORY_BYTES; at += regionBytes) {
                table.putLong(VhostClient.GUEST_BASE + at)
                        .putLong(regionBytes)
                        .putLong(VhostClient.USER_BASE + at)
                        .putLong(at);
            }
            guest.client.tell(
                    VhostUser.SET_MEM_TABLE,
                    table,
                    IntStream.generate(() -> guest.memoryFd).limit(32).toArray());
            guest.bytes.put(DATA, scrawl(3 * DATA));
            assertThat(guest.perform(VirtioBlk.T_IN, 0, DATA, 3 * DATA)).isEqualTo(VirtioBlk.S_OK);
            assertThat(Arrays.equals(guest.get(DATA, 3 * DATA), new byte[3 * DATA]))
                    .isTrue();
        }
    }

    /** As virtio-mem does it: every slot is another part of one large file. */
    @Test
    void memoryMayBePluggedInto509Slots() throws IOException {
        long slotBytes = 1L << 30;
        int file = MemoryFiles.create(508 * slotBytes, true);
        Memory lastSlot = NativeMemory.map(file, 507 * slotBytes, 4096);
        try (var guest = new VhostGuest(socket, true)) {
            assertThat(guest.client
                            .ask(VhostUser.GET_MAX_MEM_SLOTS, VhostChannel.newPayload())
                            .getLong())
                    .isEqualTo(509);
            for (int slot = 1; slot < 509; slot++) {
                ByteBuffer region = VhostChannel.newPayload()
                        .putLong(0)
                        .putLong(VhostClient.GUEST_BASE + slot * slotBytes)
                        .putLong(slotBytes);
                guest.client.tell(
                        VhostUser.ADD_MEM_REG,
                        region.putLong(VhostClient.USER_BASE + slot * slotBytes).putLong((slot - 1) * slotBytes),
                        file);
            }
            lastSlot.bytes().put(0, scrawl(4096));
            assertThat(guest.perform(VirtioBlk.T_IN, 0, 508 * slotBytes, 4096)).isEqualTo(VirtioBlk.S_OK);
            assertThat(lastSlot.bytes()).isEqualTo(ByteBuffer.allocate(4096));
        } finally {
            NativeMemory.free(lastSlot);
            Linux.C.close(file);
        }
    }

    private static byte[] scrawl(int length) {
        byte[] bytes = new byte[length];
        Arrays.fill(bytes, (byte) 1);
        return bytes;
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
