package dev.blkmimic.backend.nbd;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.device.DeviceExerciser;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.time.RealClock;
import dev.blkmimic.harness.Await;
import dev.blkmimic.harness.Running;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.harness.Tool;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/** nbdkit is killed under the client, and started again on the same socket. */
class ReconnectTest {
    private static final int BLOCK = 4096;

    @AutoClose
    private final Scratch scratch = new Scratch();

    private final Clock real = new RealClock();
    private volatile long skippedNanos;

    @AutoClose
    private final EventLoop loop = new EventLoop(() -> real.nanos() + skippedNanos);

    private final Path image = scratch.sparseFile("disk.img", 1 << 20);
    private final Path socket = scratch.resolve("sock");
    private final AtomicInteger losses = new AtomicInteger();
    private final List<AutoCloseable> opened = new ArrayList<>();
    private Running server;
    private Device device;
    private DeviceExerciser disk;

    ReconnectTest() throws IOException {}

    @AfterEach
    void close() throws Exception {
        for (AutoCloseable each : opened) {
            each.close();
        }
    }

    @Test
    void afterAFlushNothingIsLostAndUnansweredCommandsAreSentAgain() throws IOException {
        connect("--filter=delay", "file", image, "delay-read=600");
        var written = disk.run(Op.WRITE, 0, BLOCK);
        var read = disk.start(Op.READ, 0, BLOCK);
        assertThat(disk.run(Op.FLUSH, 0, 0).result()).isEqualTo(Result.OK);
        lose();
        var meanwhile = disk.start(Op.WRITE, BLOCK, BLOCK);
        serve("file", image);
        disk.await(List.of(read, meanwhile));

        assertThat(read.data()).isEqualTo(written.data());
        assertThat(disk.run(Op.READ, BLOCK, BLOCK).data()).isEqualTo(meanwhile.data());
        assertThat(disk.run(Op.FLUSH, 0, 0).result()).isEqualTo(Result.OK);
        assertThat(losses).hasValue(0);
        assertThat(device.trouble()).isEmpty();
    }

    @Test
    void aFlushDoesNotVouchForWritesThatTheOldServerKeptInItsCache() throws IOException {
        connect("--filter=cache", "file", image, "cache=writeback");
        assertThat(disk.run(Op.WRITE, 0, BLOCK).result()).isEqualTo(Result.OK);
        lose();
        serve("--filter=cache", "file", image);

        assertThat(disk.run(Op.READ, 0, BLOCK).data())
                .as("the write is really gone")
                .containsOnly(0);
        assertThat(losses).hasValue(1);
        assertThat(disk.run(Op.FLUSH, 0, 0).result()).isEqualTo(Result.IO_ERROR);
        assertThat(disk.run(Op.FLUSH, 0, 0).result())
                .as("remembering is the engine's job")
                .isEqualTo(Result.OK);
    }

    @Test
    void anotherExportIsNotTakenForItAndCommandsFailInTheEndUntilItIsBack() throws IOException {
        connect("file", image);
        lose();
        var read = disk.start(Op.READ, 0, BLOCK);
        serve("memory", "2M");
        awaitTrouble(trouble -> trouble.orElseThrow().contains("another size"));
        skippedNanos = 3_600_000_000_000L;
        disk.await(List.of(read));
        assertThat(read.result()).isEqualTo(Result.IO_ERROR);

        server.kill();
        serve("file", image);
        awaitTrouble(Optional::isEmpty);
        assertThat(disk.run(Op.READ, 0, BLOCK).result()).isEqualTo(Result.OK);
    }

    @Test
    void aServerThatShutsDownInGoodOrderCostsNoRequest() throws IOException {
        connect("file", image);
        server.signal("TERM");
        List<DeviceExerciser.Call> reads = new ArrayList<>();
        Await.until("the server to refuse a read", () -> {
            var read = disk.start(Op.READ, 0, BLOCK);
            loop.runUntil(() -> read.result() != null || device.trouble().isPresent());
            reads.add(read);
            return device.trouble().isPresent();
        });
        server.awaitExit();
        serve("file", image);
        disk.await(reads);
        assertThat(reads).allMatch(read -> read.result() == Result.OK);
    }

    private void connect(Object... arguments) throws IOException {
        serve(arguments);
        var outage = new NbdDevice.Outage(600_000_000_000L, losses::incrementAndGet);
        device = NbdDevice.open(NbdUri.parse("nbd+unix:///?socket=" + socket), false, loop, outage);
        opened.add(device);
        disk = new DeviceExerciser(device, loop);
    }

    private void serve(Object... arguments) {
        Path pid = scratch.resolve(UUID.randomUUID() + ".pid");
        socket.toFile().delete();
        server = Tool.of("nbdkit", "--foreground", "--pidfile", pid, "--unix", socket)
                .with(arguments)
                .start();
        opened.add(server);
        server.await("listening", () -> Files.exists(pid));
    }

    private void lose() {
        server.kill();
        awaitTrouble(Optional::isPresent);
    }

    private void awaitTrouble(Predicate<Optional<String>> wanted) {
        Await.until(
                "the device to notice",
                () -> loop.runUntil(
                        () -> wanted.test(device.trouble()), loop.clock().nanos() + 1_000_000));
    }
}
