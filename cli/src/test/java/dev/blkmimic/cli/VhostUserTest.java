package dev.blkmimic.cli;

import static dev.blkmimic.backend.vhost.SplitRing.F_INDIRECT;
import static dev.blkmimic.backend.vhost.SplitRing.F_NEXT;
import static dev.blkmimic.backend.vhost.SplitRing.F_WRITE;
import static dev.blkmimic.backend.vhost.VirtioBlk.S_IOERR;
import static dev.blkmimic.backend.vhost.VirtioBlk.S_OK;
import static dev.blkmimic.backend.vhost.VirtioBlk.S_UNSUPP;
import static dev.blkmimic.backend.vhost.VirtioBlk.T_IN;
import static dev.blkmimic.backend.vhost.VirtioBlk.T_OUT;
import static dev.blkmimic.cli.VhostGuest.DATA;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.MemoryFiles;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.backend.vhost.VhostChannel;
import dev.blkmimic.backend.vhost.VhostUser;
import dev.blkmimic.backend.vhost.VirtioBlk;
import dev.blkmimic.harness.Blkmimic;
import dev.blkmimic.harness.Daemon;
import dev.blkmimic.harness.Running;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;
import dev.blkmimic.lab.driver.DriverLoad;
import dev.blkmimic.lab.driver.DriverQueue;
import dev.blkmimic.lab.driver.LoadDriver;
import dev.blkmimic.lab.driver.VhostClient;
import dev.blkmimic.spi.device.Memory;
import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** One daemon meets a series of guests, most of them ill-behaved, and must outlast them all. */
final class VhostUserTest {
    private static final int DISK_BYTES = 8 << 20;

    private static Scratch scratch;
    private static Daemon daemon;
    private static Path image;
    private static Path socket;

    @BeforeAll
    static void serve() {
        scratch = new Scratch();
        image = scratch.randomFile("serial-number", DISK_BYTES);
        socket = scratch.resolve("vhost");
        daemon = Daemon.serve(scratch, image, "--vhost-user", socket, "--stripe", "48K");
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
    void theConfigurationHasTheSizeAndTheStripeAndTheSerialNumberIsTheName() throws IOException {
        try (var guest = new VhostGuest(socket, true)) {
            ByteBuffer config = guest.client.config();
            assertThat(config.getLong(VirtioBlk.CONFIG_CAPACITY)).isEqualTo(DISK_BYTES / 512);
            assertThat(config.getInt(VirtioBlk.CONFIG_OPT_IO_SIZE)).isEqualTo(96);
            assertThat(config.getInt(VirtioBlk.CONFIG_SEG_MAX)).isLessThanOrEqualTo(VhostGuest.QUEUE_SIZE - 2);
            assertThat(guest.client.maxQueues()).isEqualTo(256);
            assertThat(guest.perform(VirtioBlk.T_GET_ID, 0, DATA, 20)).isEqualTo(S_OK);
            assertThat(new String(guest.get(DATA, 14), UTF_8)).isEqualTo("serial-number\0");
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aRequestMayBeCutIntoDescriptorsAnywhere(boolean sealed) throws IOException {
        try (var guest = new VhostGuest(socket, sealed)) {
            byte[] data = new byte[1024];
            new SplittableRandom(sealed ? 1 : 2).nextBytes(data);
            // The header is in two pieces, and shares the second with the first 448 bytes of data.
            guest.bytes.putInt(DATA + 1, T_OUT).putLong(DATA + 9, 3).put(DATA + 17, data);
            guest.queue.describe(0, DATA + 1, 5, F_NEXT, 1);
            guest.queue.describe(1, DATA + 6, 11 + 448, F_NEXT, 2);
            guest.queue.describe(2, 2 * DATA, 32, F_INDIRECT, 0);
            guest.queue.describeAt(2 * DATA, DATA + 17 + 448, 576, F_NEXT, 1);
            guest.queue.describeAt(2 * DATA + 16, DATA, 1, F_WRITE, 0);
            guest.offer(0);
            guest.await();
            assertThat(onDisk(3 * 512, 1024)).isEqualTo(data);

            // The status byte shares a descriptor with the data.
            guest.queue.describe(0, guest.header(0, T_IN, 3), 16, F_NEXT, 1);
            guest.queue.describe(1, 3 * DATA, 1025, F_WRITE, 0);
            guest.offer(0);
            guest.await();
            assertThat(guest.get(3 * DATA, 1025)).isEqualTo(Arrays.copyOf(data, 1025));
        }
    }

    @Test
    void aBufferMaySpanTwoRegionsAndARegionMayExceedTwoGibibytes() throws IOException {
        long bigBytes = 5L << 30;
        int big = MemoryFiles.create(bigBytes, true);
        Memory tail = NativeMemory.map(big, (3L << 30) - 4096, 8192);
        try (var guest = new VhostGuest(socket, true)) {
            ByteBuffer table = VhostChannel.newPayload().putInt(2).putInt(0);
            table.putLong(VhostClient.GUEST_BASE + VhostGuest.MEMORY_BYTES)
                    .putLong(bigBytes)
                    .putLong(0)
                    .putLong(0);
            table.putLong(VhostClient.GUEST_BASE).putLong(VhostGuest.MEMORY_BYTES);
            guest.client.tell(
                    VhostUser.SET_MEM_TABLE,
                    table.putLong(VhostClient.USER_BASE).putLong(0),
                    big,
                    guest.memoryFd);

            long acrossWindows = VhostGuest.MEMORY_BYTES + (3L << 30) - 4096;
            assertThat(guest.perform(T_IN, 1024, acrossWindows, 8192)).isEqualTo(S_OK);
            assertThat(tail.bytes()).isEqualTo(ByteBuffer.wrap(onDisk(1024 * 512, 8192)));

            int acrossRegions = VhostGuest.MEMORY_BYTES - 100;
            assertThat(guest.perform(T_IN, 1024, acrossRegions, 4096)).isEqualTo(S_OK);
            assertThat(guest.perform(T_OUT, 2048, acrossRegions, 4096)).isEqualTo(S_OK);
            assertThat(onDisk(2048 * 512, 4096)).isEqualTo(onDisk(1024 * 512, 4096));
        } finally {
            NativeMemory.free(tail);
            Linux.C.close(big);
        }
    }

    @Test
    void wrongRequestsGetAStatusAndRightOnesTakeEffect() throws IOException {
        try (var guest = new VhostGuest(socket, true)) {
            assertThat(guest.perform(T_IN, DISK_BYTES / 512, DATA, 512)).isEqualTo(S_IOERR);
            assertThat(guest.perform(T_OUT, 1L << 55, DATA, 512)).isEqualTo(S_IOERR);
            assertThat(guest.perform(T_OUT, 0, DATA, 100)).isEqualTo(S_IOERR);
            assertThat(guest.perform(99, 0, DATA, 512)).isEqualTo(S_UNSUPP);
            guest.bytes.putLong(DATA, 4096).putInt(DATA + 8, 9).putInt(DATA + 12, VirtioBlk.RANGE_F_UNMAP);
            assertThat(guest.perform(VirtioBlk.T_DISCARD, 0, DATA, 16)).isEqualTo(S_UNSUPP);
            assertThat(guest.perform(VirtioBlk.T_WRITE_ZEROES, 0, DATA, 16)).isEqualTo(S_OK);
            assertThat(guest.perform(VirtioBlk.T_FLUSH, 0, DATA, 0)).isEqualTo(S_OK);
            assertThat(onDisk(4096 * 512, 9 * 512)).containsOnly(0);
        }
    }

    @ParameterizedTest
    @ValueSource(strings = {"loops", "outside the guest's memory", "more than 1 GiB", "nested", "jumped", "of 128"})
    void aHostileRingEndsOnlyItsConnection(String complaint) throws IOException {
        try (var guest = new VhostGuest(socket, true)) {
            guest.queue.describe(0, guest.header(0, T_IN, 0), 16, F_NEXT, 1);
            switch (complaint) {
                case "loops" -> guest.queue.describe(1, DATA, 0, F_NEXT, 1);
                case "outside the guest's memory" ->
                    guest.queue.describe(1, VhostGuest.MEMORY_BYTES - 8, 513, F_WRITE, 0);
                case "more than 1 GiB" -> guest.queue.describe(1, DATA, -1, F_WRITE, 0);
                case "nested" -> guest.queue.describe(1, 16, 16, F_INDIRECT, 0);
                case "jumped" -> IntStream.range(0, 200).forEach(guest.queue::add);
                default -> guest.queue.add(VhostGuest.QUEUE_SIZE);
            }
            guest.offer(0);
            guest.awaitHangUp();
        }
        assertThat(daemon.process().stderr()).contains(complaint);
        assertStillServing();
    }

    @ParameterizedTest
    @CsvSource({"0, 0", "65536, 0", "1048576, 0", "1048576, 1"})
    void aShrunkenMemoryFileEndsOnlyItsConnection(int bytesLeft, int misalignment) throws IOException {
        for (int type : new int[] {T_IN, T_OUT}) {
            try (var guest = new VhostGuest(socket, false)) {
                // Enough requests for the JVM to compile the code that will fault.
                for (int i = 0; i < 2000; i++) {
                    IntStream.range(0, 16).forEach(slot -> guest.send(slot, 99, 0, DATA, 512));
                    for (int left = 16; left > 0; ) {
                        left -= guest.queue.take() == DriverQueue.NONE ? 0 : 1;
                    }
                }
                guest.client.stop(0);
                guest.send(0, type, 8192, DATA + misalignment, 4096);
                assertThat(Linux.C.ftruncate(guest.memoryFd, bytesLeft == 0 ? 65536 : bytesLeft))
                        .isZero();
                try {
                    guest.client.start(0, guest.queue);
                } catch (IOException e) {
                    assertThat(e).isInstanceOf(EOFException.class);
                }
                Linux.C.ftruncate(guest.memoryFd, bytesLeft);
                guest.awaitHangUp();
            }
        }
        assertThat(daemon.process().stderr()).contains("has shrunk");
        assertStillServing();
    }

    @Test
    void aSecondFrontEndIsTurnedAway() throws IOException {
        try (var guest = new VhostGuest(socket, true)) {
            assertThatThrownBy(() -> VhostClient.connect(socket)).hasMessageContaining("no free vhost-user-blk socket");
            assertThat(guest.perform(T_IN, 0, DATA, 512)).isEqualTo(S_OK);
        }
    }

    @Test
    void theLoadDriverDrivesUsAndQemusStorageDaemon() {
        Path theirs = scratch.resolve("theirs");
        try (Running peer = Tool.of(
                        "qemu-storage-daemon",
                        "--blockdev=driver=null-co,node-name=disk",
                        "--export=vhost-user-blk,id=e,node-name=disk,num-queues=2,addr.type=unix,addr.path=" + theirs,
                        "--pidfile=" + scratch.resolve("ready"))
                .start()) {
            peer.await("its socket", () -> Files.exists(scratch.resolve("ready")));
            for (Path target : List.of(socket, theirs)) {
                JsonNode result = Blkmimic.command(
                                scratch, "drive", target, "--queues=2", "--time=200ms", "--warmup=0", "--json")
                        .succeed()
                        .json();
                assertThat(result.required("all_requests").asLong()).isGreaterThanOrEqualTo(64);
            }
            assertThatThrownBy(() -> LoadDriver.run(theirs, new DriverLoad(100, 4096, 1, 3, 0, 1)))
                    .hasMessageContaining("room for 2 queues");
        }
        assertThat(Blkmimic.command(scratch, "drive", socket, "--reads=50")
                        .run()
                        .refusal(2))
                .contains("--overwrite");
    }

    private static void assertStillServing() throws IOException {
        try (var guest = new VhostGuest(socket, true)) {
            assertThat(guest.perform(T_IN, 100, DATA, 512)).isEqualTo(S_OK);
            assertThat(guest.get(DATA, 512)).isEqualTo(onDisk(100 * 512, 512));
        }
    }

    private static byte[] onDisk(int offset, int length) throws IOException {
        return Arrays.copyOfRange(Files.readAllBytes(image), offset, offset + length);
    }
}
