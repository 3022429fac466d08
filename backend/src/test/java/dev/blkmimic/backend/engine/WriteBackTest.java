package dev.blkmimic.backend.engine;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.backend.writeback.Recovery;
import dev.blkmimic.backend.writeback.WriteBack;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class WriteBackTest {
    private static final int BYTES = Rig.DEVICE_BYTES;
    private static final int BUFFER_BYTES = 16 * 4096;
    private static final DeviceInfo INFO = new DeviceInfo(BYTES, 16, 0, 8, false, true);

    @TempDir
    Path folder;

    /** Overlapping requests take effect in arrival order, so the model applies each when it is offered. */
    @Test
    void readsSeeTheLatestWriteFlushesDrainAndACrashLosesNothingAcknowledged() throws IOException {
        for (int seed = 0; seed < 300; seed++) {
            SplittableRandom random = new SplittableRandom(seed);
            Rig rig = buffered(seed);
            Disk disk = rig.engine.addDisk("disk", false);
            Model model = new Model(rig, "seed " + seed);
            for (int step = random.nextInt(20, 200); step > 0; step--) {
                model.offer(disk, random);
                int allowed = random.nextInt(6);
                assertThat(rig.time.runUntil(() -> model.outstanding.size() <= allowed))
                        .isTrue();
            }
            Rig restarted = new Rig(INFO, seed, new MemoryStore());
            System.arraycopy(rig.device.bytes, 0, restarted.device.bytes, 0, BYTES);
            replay(restarted);
            model.assertAcknowledged(restarted.device.bytes);
            assertThat(folder).isEmptyDirectory();
        }
    }

    @Test
    void writesThatWaitForRoomOnTheStorageBlockNoReadOrTrimOfOtherBlocks() throws IOException {
        Rig rig = buffered(1);
        rig.engine.fullStorage().setWaiting(true);
        rig.device.failure = Result.NO_SPACE;
        rig.device.fails = command -> command.op() == Op.WRITE;
        Disk disk = rig.engine.addDisk("disk", false);
        rig.offer(disk, Op.WRITE, 0, 16);
        Rig.Asked rewrite = rig.offer(disk, Op.WRITE, 0, 16);
        Rig.Asked readOfIt = rig.offer(disk, Op.READ, 0, 16);
        Rig.Asked read = rig.offer(disk, Op.READ, 1024, 16);
        Rig.Asked trim = rig.offer(disk, Op.TRIM, 2048, 16);

        rig.time.runUntil(() -> rig.time.nanos() > 3_000_000_000L);

        assertThat(List.of(read.results, trim.results)).containsOnly(List.of(Result.OK));
        assertThat(List.of(rewrite.results, readOfIt.results)).containsOnly(List.of());
    }

    @Test
    void aWriteIsAnsweredAndReadBackBeforeTheDeviceHasIt() throws IOException {
        Rig rig = buffered(1);
        rig.device.serviceNanos = command -> 1_000_000;
        Disk disk = rig.engine.addDisk("disk", 1024, 2048, false);
        write(rig, disk, 0, 100, 7);
        write(rig, disk, 100, 100, 7);
        Rig.Asked read = rig.offer(disk, Op.READ, 50, 100);
        rig.time.runUntil(() -> !read.results.isEmpty());
        assertThat(read.data).containsOnly(7);
        assertThat(rig.time.nanos()).isZero();
        rig.settle();
        assertThat(Arrays.copyOfRange(rig.device.bytes, 1024, 1224)).containsOnly(7);
        rig.engine.close();
        assertThat(folder).isEmptyDirectory();
    }

    @Test
    void aWriteThatTheDeviceRefusesFailsFlushesAndIsKeptUntilItCanBeWritten() throws IOException {
        Rig rig = buffered(1);
        Disk disk = rig.engine.addDisk("disk", false);
        rig.device.fails = command -> command.op() == Op.WRITE;
        write(rig, disk, 0, 100, 7);
        assertThat(rig.perform(disk, Op.FLUSH, 0, 0)).isEqualTo(Result.IO_ERROR);
        assertThat(rig.perform(disk, Op.READ, 0, 100)).isEqualTo(Result.OK);
        assertThat(rig.perform(disk, Op.READ, 0, 200)).isEqualTo(Result.IO_ERROR);
        assertThat(rig.perform(disk, Op.WRITE, 512, 100)).isEqualTo(Result.IO_ERROR);
        rig.device.fails = command -> false;
        assertThat(rig.time.runUntil(() -> rig.device.bytes[99] == 7)).isTrue();
        assertThat(rig.perform(disk, Op.FLUSH, 0, 0)).isEqualTo(Result.OK);
        assertThat(rig.device.durableVersions[99]).isOne();
    }

    /** With 16 refused writes, the buffer has no page left. */
    @ParameterizedTest
    @CsvSource({"1, 2000", "16, 0"})
    void refusedWritesHoldUpNoOtherDisk(int refused, long bufferedForNeighbour) throws IOException {
        Rig rig = buffered(1);
        Disk owner = rig.engine.addDisk("owner", 0, 2048, false);
        Disk neighbour = rig.engine.addDisk("neighbour", 2048, 2048, false);
        rig.device.serviceNanos = command -> 1_000_000;
        rig.device.fails = command -> command.op() == Op.WRITE && command.offset() < 2048;
        for (int i = 0; i < refused; i++) {
            write(rig, owner, 32 * i, 16, 7);
        }
        assertThat(rig.perform(owner, Op.FLUSH, 0, 0)).isEqualTo(Result.IO_ERROR);

        for (int i = 0; i < 2000; i++) {
            write(rig, neighbour, i % 128 * 16, 16, 9);
        }

        assertThat(rig.perform(neighbour, Op.FLUSH, 0, 0)).isEqualTo(Result.OK);
        assertThat(Arrays.copyOfRange(rig.device.bytes, 2048, 4096)).containsOnly(9);
        assertThat(WriteBack.of(rig.engine).orElseThrow().figures())
                .containsEntry("buffered_writes", refused + bufferedForNeighbour);
        rig.engine.flushes().clearFault();
        assertThat(rig.perform(owner, Op.FLUSH, 0, 0)).isEqualTo(Result.IO_ERROR);
    }

    @ParameterizedTest
    @ValueSource(ints = {0, BUFFER_BYTES})
    void aRefusedWriteOutlastsARestartAndStillFailsOnlyItsOwnDisksFlushes(int bufferBytes) throws IOException {
        Rig killed = buffered(1);
        killed.device.serviceNanos = command -> 1_000_000;
        write(killed, killed.engine.addDisk("owner", 0, 2048, false), 0, 16, 7);
        write(killed, killed.engine.addDisk("neighbour", 2048, 2048, false), 0, 16, 8);
        Rig rig = new Rig(INFO, 1, new MemoryStore());
        rig.device.fails = command -> command.op() == Op.WRITE && command.offset() < 16;

        WriteBack.start(rig.engine, folder, bufferBytes, rig.time, (cycle, done) -> {
            rig.time.add(cycle);
            return rig.time.runUntil(done);
        });

        Disk owner = rig.engine.addDisk("owner", 0, 2048, false);
        Disk neighbour = rig.engine.addDisk("neighbour", 2048, 2048, false);
        assertThat(rig.device.bytes[2048]).isEqualTo((byte) 8);
        write(rig, neighbour, 0, 16, 9);
        assertThat(rig.perform(neighbour, Op.FLUSH, 0, 0)).isEqualTo(Result.OK);
        assertThat(rig.perform(owner, Op.FLUSH, 0, 0)).isEqualTo(Result.IO_ERROR);
        assertThat(WriteBack.of(rig.engine).orElseThrow().fault(owner)).isPresent();
        rig.device.fails = command -> false;
        assertThat(rig.time.runUntil(() -> rig.device.bytes[0] == 7)).isTrue();
        assertThat(rig.perform(owner, Op.FLUSH, 0, 0)).isEqualTo(Result.OK);
        assertThat(rig.device.bytes[2048]).isEqualTo((byte) 9);
        rig.engine.close();
        assertThat(folder).isEmptyDirectory();
    }

    @Test
    void aVersion1JournalIsReplayed() throws IOException {
        Files.write(journal(), fixture(bootId()).array());
        Rig rig = new Rig(INFO, 1, new MemoryStore());
        replay(rig);
        assertThat(Arrays.copyOfRange(rig.device.bytes, 99, 104)).containsExactly(0, 1, 2, 3, 0);
        assertThat(rig.device.durableVersions[100]).isOne();
    }

    @Test
    void aJournalFromBeforeARebootIsVoid() throws IOException {
        Files.write(journal(), fixture("00000000-0000-0000-0000-000000000000").array());
        Rig rig = new Rig(INFO, 1, new MemoryStore());
        replay(rig);
        assertThat(rig.device.log).isEmpty();
        assertThat(journal()).doesNotExist();
    }

    @ParameterizedTest
    @CsvSource({"0,damaged", "8,format", "20,damaged", "4104,damaged", "4115,damaged", "36865,damaged"})
    void aChangedJournalIsRefusedAndKept(int at, String cause) throws IOException {
        byte[] content = fixture(bootId()).array();
        content[at] ^= 0x40;
        Files.write(journal(), content);
        Rig rig = new Rig(INFO, 1, new MemoryStore());
        assertThatThrownBy(() -> replay(rig)).isInstanceOf(IOException.class).hasMessageContaining(cause);
        assertThat(rig.device.log).isEmpty();
        assertThat(journal()).hasBinaryContent(content);
    }

    @Test
    void aJournalThatCannotBeWrittenIsKept() throws IOException {
        Files.write(journal(), fixture(bootId()).array());
        Rig failing = new Rig(INFO, 1, new MemoryStore());
        failing.device.fails = command -> command.op() == Op.FLUSH;
        assertThatThrownBy(() -> replay(failing)).hasMessageContaining("refused");
        Rig readOnly = new Rig(new DeviceInfo(BYTES, 16, 0, 8, true, true), 1, new MemoryStore());
        assertThatThrownBy(() -> replay(readOnly)).hasMessageContaining("--read-only");
        assertThat(journal()).exists();
    }

    private Rig buffered(long seed) throws IOException {
        Rig rig = new Rig(INFO, seed, new MemoryStore());
        WriteBack.attach(rig.engine, folder, BUFFER_BYTES);
        return rig;
    }

    private void replay(Rig rig) throws IOException {
        Recovery.replay(rig.device, folder, rig.time, (cycle, done) -> {
            rig.time.add(cycle);
            return rig.time.runUntil(done);
        });
    }

    private Path journal() {
        return folder.resolve("write-back.journal");
    }

    private static void write(Rig rig, Disk disk, int offset, int length, int value) {
        Rig.Asked write = rig.offer(disk, Op.WRITE, offset, length);
        Arrays.fill(write.data, (byte) value);
        rig.time.runUntil(() -> !write.results.isEmpty());
        assertThat(write.results).containsExactly(Result.OK);
    }

    private static String bootId() throws IOException {
        return Files.readString(Path.of("/proc/sys/kernel/random/boot_id")).strip();
    }

    /** A journal of the bytes 1, 2 and 3 at offset 100, laid out by hand. */
    private static ByteBuffer fixture(String bootId) {
        ByteBuffer file = ByteBuffer.allocate(40_960).order(ByteOrder.LITTLE_ENDIAN);
        CRC32C crc = new CRC32C();
        crc.update(bootId.getBytes(US_ASCII));
        file.put("BLKMIMWB".getBytes(US_ASCII))
                .putInt(1)
                .putInt((int) crc.getValue())
                .put(bootId.getBytes(US_ASCII));
        file.putInt(4096, 1).putLong(4104, 100).putInt(4112, 0).putInt(4116, 3).put(36_864, new byte[] {1, 2, 3});
        crc.reset();
        crc.update(file.array(), 4104, 16);
        crc.update(file.array(), 36_864, 3);
        return file.putInt(4100, (int) crc.getValue());
    }

    /** What each byte must read as, and how many of its modifications have been acknowledged. */
    private static final class Model {
        final Set<Rig.Asked> outstanding = new HashSet<>();
        private final byte[] latest = new byte[BYTES];

        private final int[] acknowledgedCounts = new int[BYTES];
        private final Rig rig;
        private final String name;

        Model(Rig rig, String name) {
            this.rig = rig;
            this.name = name;
        }

        void offer(Disk disk, SplittableRandom random) {
            Op op = List.of(Op.WRITE, Op.WRITE, Op.WRITE, Op.WRITE, Op.READ, Op.READ, Op.ZERO, Op.FLUSH)
                    .get(random.nextInt(8));
            int from = op == Op.FLUSH ? 0 : random.nextInt(BYTES - 1);
            int to = op == Op.FLUSH ? 0 : Math.min(BYTES, from + 1 + random.nextInt(random.nextBoolean() ? 20 : 400));
            Rig.Asked request = rig.offer(disk, op, from, to - from);
            request.setFua(op == Op.WRITE && random.nextInt(12) == 0);
            byte value = op == Op.WRITE ? (byte) random.nextInt(1, 256) : 0;
            if (op.modifies()) {
                Arrays.fill(request.data, value);
                Arrays.fill(latest, from, to, value);
            }
            byte[] expected = Arrays.copyOfRange(latest, from, to);
            int[] covered = acknowledgedCounts.clone();
            outstanding.add(request);
            request.then = () -> {
                assertThat(request.results).as(name).containsExactly(Result.OK);
                outstanding.remove(request);
                if (op == Op.READ) {
                    assertThat(request.data).as(name).isEqualTo(expected);
                }
                boolean durable = op != Op.FLUSH
                        || IntStream.range(0, BYTES).allMatch(i -> rig.device.durableVersions[i] >= covered[i]);
                assertThat(durable).as(name).isTrue();
                for (int i = from; i < to && op.modifies(); i++) {

                    acknowledgedCounts[i]++;
                }
            };
        }

        /** Bytes that an unanswered request modifies may be anything. */
        void assertAcknowledged(byte[] recovered) {
            byte[] expected = latest.clone();
            for (Rig.Asked request : outstanding) {
                if (request.op().modifies()) {
                    System.arraycopy(recovered, (int) request.offset(), expected, (int) request.offset(), (int)
                            request.length());
                }
            }
            assertThat(recovered).as(name).isEqualTo(expected);
        }
    }
}
