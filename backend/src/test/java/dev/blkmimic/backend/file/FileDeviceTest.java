package dev.blkmimic.backend.file;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.backend.device.DeviceExerciser;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.time.RealClock;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.Extents;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class FileDeviceTest {
    private static final long GIB = 1L << 30;

    @AutoClose
    private final Scratch scratch = new Scratch();

    @AutoClose
    private final EventLoop loop = new EventLoop(new RealClock());

    FileDeviceTest() throws IOException {}

    @ParameterizedTest
    @CsvSource({
        "true, true, 1048576",
        "false, true, 1048576",
        "true, false, 1048576",
        "false, false, 1048576",
        "true, true, 1049088",
        "true, true, 1050001",
        "false, true, 1050001",
        "true, true, 1"
    })
    void theFileEndsUpAsAByteArrayWould(boolean uring, boolean direct, int sizeBytes) throws IOException {
        Path image = scratch.randomFile("disk.img", sizeBytes);
        byte[] model = Files.readAllBytes(image);
        try (Device device = FileDevice.open(image, new FileOptions(false, direct, uring, false, 0), loop)) {
            assertThat(device.info().sizeBytes()).isEqualTo(sizeBytes);
            new DeviceExerciser(device, loop).exercise(model, sizeBytes, 100);
        }
        assertThat(Arrays.mismatch(Files.readAllBytes(image), model)).isEqualTo(-1);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aFullQueueFarIntoASparseFileIsMappedAndTrimmedAway(boolean uring) throws IOException {
        try (Device device = FileDevice.open(
                scratch.resolve("new.img"), new FileOptions(false, true, uring, false, 6 * GIB), loop)) {
            var disk = new DeviceExerciser(device, loop);
            int depth = device.info().queueDepth();
            var writes = IntStream.range(0, depth)
                    .mapToObj(i -> disk.start(Op.WRITE, 5 * GIB + i * 4096L, 4096))
                    .toList();
            disk.await(writes);
            assertThat(writes).allMatch(write -> write.result() == Result.OK);

            Extents extents = disk.run(Op.EXTENTS, 5 * GIB - 8192, GIB).extents();
            assertThat(List.of(extents.length(0), extents.length(1))).containsExactly(8192L, depth * 4096L);
            assertThat(List.of(extents.state(0), extents.state(1), extents.state(2)))
                    .containsExactly(3, 0, 3);

            assertThat(disk.run(Op.TRIM, 0, 6 * GIB).result()).isEqualTo(Result.OK);
            assertThat(disk.run(Op.EXTENTS, 5 * GIB, GIB).extents().state(0)).isEqualTo(3);
        }
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aFileThatIsCutShortFailsReadsInsteadOfShowingOldMemory(boolean uring) throws IOException {
        Path image = scratch.randomFile("disk.img", 65536);
        try (Device device = FileDevice.open(image, new FileOptions(false, true, uring, false, 0), loop)) {
            Files.write(image, new byte[4096]);
            assertThat(new DeviceExerciser(device, loop).run(Op.READ, 0, 8192).result())
                    .isEqualTo(Result.IO_ERROR);
        }
    }

    @Test
    void growingKeepsTheDataAndAddsZeroes() throws IOException {
        Path image = scratch.randomFile("disk.img", 1000);
        byte[] before = Files.readAllBytes(image);
        FileDevice.open(image, new FileOptions(false, true, true, false, 8192), loop)
                .close();
        assertThat(image).hasBinaryContent(Arrays.copyOf(before, 8192));
    }

    @Test
    void readersShareAnImageButKeepAWriterOut() throws IOException {
        Path image = scratch.sparseFile("disk.img", 4096);
        var reading = new FileOptions(true, true, true, false, 0);
        try (Device first = FileDevice.open(image, reading, loop);
                Device second = FileDevice.open(image, reading, loop)) {
            assertThat(first.identity()).isEqualTo(second.identity());
            assertThatThrownBy(() -> FileDevice.open(image, new FileOptions(false, true, true, false, 0), loop))
                    .hasMessageContaining("in use");
        }
    }
}
