package dev.blkmimic.backend.nbd;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.backend.device.DeviceExerciser;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.time.RealClock;
import dev.blkmimic.harness.Nbdkit;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Device;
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

/** The client against the servers that others wrote. */
class NbdDeviceTest {
    private static final int SIZE_BYTES = 1 << 20;

    @AutoClose
    private final Scratch scratch = new Scratch();

    @AutoClose
    private final EventLoop loop = new EventLoop(new RealClock());

    private final Path image = scratch.randomFile("disk.img", SIZE_BYTES);

    NbdDeviceTest() throws IOException {}

    @ParameterizedTest
    @ValueSource(
            strings = {
                "file",
                "--no-sr file",
                "--mask-handshake=0 file",
                "--mask-handshake=2 file",
                "--filter=nozero --filter=noextents --filter=fua file",
                "--filter=blocksize-policy file blocksize-minimum=4096 blocksize-maximum=16K blocksize-error-policy=error"
            })
    void nbdkitEndsUpAsAByteArrayWouldWhateverItLacks(String arguments) throws IOException {
        try (var server = Nbdkit.onUnixSocket(scratch, List.of(arguments.split(" ", -1)), "file=" + image)) {
            exercise(server.uri(), image);
        }
    }

    @Test
    void overTcpAnOddSizeKeepsItsLastBytes() throws IOException {
        Path odd = scratch.randomFile("odd.img", SIZE_BYTES + 333);
        try (var server = Nbdkit.onLoopback(scratch, "file", odd)) {
            exercise(server.uri(), odd);
        }
    }

    @Test
    void bytesAfterTheLastBlockThatTheServerTakesAreLeftOut() throws IOException {
        Path odd = scratch.randomFile("odd.img", SIZE_BYTES + 333);
        try (var server = Nbdkit.onUnixSocket(
                        scratch,
                        "--filter=blocksize-policy",
                        "file",
                        odd,
                        "blocksize-minimum=4096",
                        "blocksize-error-policy=error");
                Device device = open(server.uri())) {
            assertThat(device.info().sizeBytes()).isEqualTo(SIZE_BYTES);
            assertThat(new DeviceExerciser(device, loop)
                            .run(Op.READ, device.info().sizeBytes() - 1, 1)
                            .result())
                    .isEqualTo(Result.OK);
        }
    }

    @Test
    void qemusHoleChunksReadAsZeroesAndAWrongExportIsNamed() throws IOException {
        Path socket = scratch.resolve("qemu.sock");
        Path pid = scratch.resolve("pid");
        try (var server = Tool.of(
                        "qemu-nbd",
                        "-f",
                        "raw",
                        "--discard=unmap",
                        "-t",
                        "-x",
                        "a disk",
                        "-k",
                        socket,
                        "--pid-file",
                        pid,
                        image)
                .start()) {
            server.await("listening", () -> Files.exists(pid));
            assertThatThrownBy(() -> open("nbd+unix:///other?socket=" + socket))
                    .hasMessageContainingAll("other", "no such export");
            exercise("nbd+unix:///a%20disk?socket=" + socket, image);
        }
    }

    @Test
    void aFullQueueOfLargeRequestsPassesThroughTheSocket() throws IOException {
        try (var server = Nbdkit.onUnixSocket(scratch, "memory", "8G");
                Device device = open(server.uri())) {
            var disk = new DeviceExerciser(device, loop);
            var calls = IntStream.range(0, device.info().queueDepth())
                    .mapToObj(i -> disk.start(i % 2 == 0 ? Op.WRITE : Op.READ, (long) i << 26, 256 << 10))
                    .toList();
            disk.await(calls);

            assertThat(calls).allMatch(call -> call.result() == Result.OK);
            assertThat(calls.get(101).data()).isEqualTo(new byte[256 << 10]);
            assertThat(disk.run(Op.READ, 100L << 26, 256 << 10).data())
                    .isEqualTo(calls.get(100).data());
            assertThat(disk.run(Op.ZERO, 0, 8L << 30).result()).isEqualTo(Result.OK);
            assertThat(disk.run(Op.READ, 100L << 26, 512).data()).containsOnly(0);
        }
    }

    @ParameterizedTest
    @CsvSource({"EIO, IO_ERROR", "ENOSPC, NO_SPACE", "EPERM, READ_ONLY", "EINVAL, IO_ERROR"})
    void anErrorFailsOnlyItsOwnCommand(String error, Result expected) throws IOException {
        try (var server = Nbdkit.onUnixSocket(
                        scratch, "--filter=error", "memory", "1M", "error=" + error, "error-pwrite-rate=100%");
                Device device = open(server.uri())) {
            var disk = new DeviceExerciser(device, loop);
            assertThat(disk.run(Op.WRITE, 0, 4096).result()).isEqualTo(expected);
            assertThat(disk.run(Op.READ, 0, 4096).result()).isEqualTo(Result.OK);
        }
    }

    @Test
    void aReadOnlyExportMakesAReadOnlyDevice() throws IOException {
        try (var server = Nbdkit.onUnixSocket(scratch, "-r", "memory", "1M");
                Device device = open(server.uri())) {
            assertThat(device.info().readOnly()).isTrue();
        }
    }

    @Test
    void aServerThatDiesFailsWhatWasInFlightAndEverythingAfter() throws IOException {
        try (var server = Nbdkit.onUnixSocket(scratch, "--filter=delay", "memory", "1M", "delay-read=600");
                Device device = open(server.uri())) {
            var disk = new DeviceExerciser(device, loop);
            var read = disk.start(Op.READ, 0, 4096);
            assertThat(disk.run(Op.WRITE, 4096, 4096).result()).isEqualTo(Result.OK);
            server.process().kill();
            disk.await(List.of(read));

            assertThat(read.result()).isEqualTo(Result.IO_ERROR);
            assertThat(disk.run(Op.FLUSH, 0, 0).result()).isEqualTo(Result.IO_ERROR);
        }
    }

    private void exercise(String uri, Path file) throws IOException {
        byte[] model = Files.readAllBytes(file);
        try (Device device = open(uri)) {
            new DeviceExerciser(device, loop).exercise(model, 1, 80);
        }
        assertThat(Arrays.mismatch(Files.readAllBytes(file), model)).isEqualTo(-1);
    }

    private Device open(String uri) throws IOException {
        return NbdDevice.open(NbdUri.parse(uri), false, loop, NbdDevice.Outage.FAIL);
    }
}
