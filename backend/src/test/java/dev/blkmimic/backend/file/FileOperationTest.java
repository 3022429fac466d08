package dev.blkmimic.backend.file;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.Io;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FileOperationTest {
    @AutoClose
    private final Scratch scratch = new Scratch();

    /** The kernel is said to have moved the first bytes, so the file shows what the second call was asked to do. */
    @ParameterizedTest
    @CsvSource({"1000, 300", "100, 300", "500, 300"})
    void aShortWriteGoesOnWhereItStopped(int firstSegmentBytes, int movedBytes) throws IOException {
        Path image = scratch.sparseFile("disk.img", 1000);
        byte[] data = Files.readAllBytes(scratch.randomFile("data", 1000));
        OpenFile file = OpenFile.open(image, new FileOptions(false, false, false, true, 0), found -> false);
        Memory memory = NativeMemory.allocate(data.length);
        memory.bytes().put(0, data);
        Io write = new Io(Op.WRITE, 0, data.length, result -> {});
        write.payload().add(memory, 0, firstSegmentBytes);
        write.payload().add(memory, firstSegmentBytes, data.length - firstSegmentBytes);
        try (FileOperation operation = new FileOperation(0, file)) {
            operation.start(write);
            assertThat(operation.advance(movedBytes)).isNull();
            assertThat(operation.advance(-Linux.EINTR)).isNull();
            assertThat(operation.advance(operation.perform())).isEqualTo(Result.OK);
        } finally {
            NativeMemory.free(memory);
            Linux.C.close(file.fd);
        }
        Arrays.fill(data, 0, movedBytes, (byte) 0);
        assertThat(image).hasBinaryContent(data);
    }
}
