package dev.blkmimic.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.api.Backend;
import dev.blkmimic.api.BackendConfig;
import dev.blkmimic.api.Completion;
import dev.blkmimic.api.DiskConfig;
import dev.blkmimic.api.DiskState;
import dev.blkmimic.api.IoBuffer;
import dev.blkmimic.api.IoQueue;
import dev.blkmimic.api.VirtualDisk;
import dev.blkmimic.harness.Await;
import dev.blkmimic.harness.Blkmimic;
import dev.blkmimic.harness.PluginJar;
import dev.blkmimic.harness.Tool;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The embedding API, with the plugins of a real build. */
class EmbeddingTest extends ProcessTest {
    private static final int BLOCK = 4096;

    private final Path home =
            Path.of(blkmimic("--print-home").succeed().stdout().strip());
    private final BackendConfig config =
            BackendConfig.in(scratch.resolve("state")).builtInPlugins(home.resolve("plugins"));

    @Test
    void theExampleRunsAsTheManualSaysAndQemuReadsWhatItWrote() {
        Path example = Blkmimic.checkout().resolve("server/src/test/java/dev/blkmimic/example/Example.java");
        Path java = Path.of(System.getProperty("java.home"), "bin", "java");

        assertThat(Tool.of(java.toString(), "-cp", home + "/lib/*", example, scratch.folder())
                        .succeed()
                        .stdout())
                .isEqualTo("Hello, disk\ndisk.img: 64 reads, 1 write\n");
        qemuIo(scratch.resolve("disk.img"), "read -P 72 20k 1").succeed();
    }

    @Test
    void severalThreadsShareTwoDevicesAndEachGetsItsOwnCompletions() throws IOException {
        int threads = 4;
        int blocks = 500;
        try (Backend backend = Backend.start(config)) {
            List<VirtualDisk> disks = List.of(add(backend, "a.img"), add(backend, "b.img"));
            IntStream.range(0, threads)
                    .mapToObj(number -> onNewThread(() -> {
                        Thread self = Thread.currentThread();
                        IoQueue queue = new IoQueue();
                        IoBuffer data = IoBuffer.allocate(BLOCK);
                        data.bytes().putInt(number + 1);
                        for (int i = 0; i < 2 * blocks; i++) {
                            long offset = (long) (i / 2 * threads + number) * BLOCK;
                            while (!queue.write(disks.get(i % 2), offset, data, 0, BLOCK, outcome -> {
                                assertThat(outcome).isEqualTo(Completion.Outcome.OK);
                                assertThat(Thread.currentThread()).isSameAs(self);
                            })) {
                                queue.await(1, TimeUnit.MINUTES);
                            }
                        }
                        drain(queue);
                    }))
                    .toList()
                    .forEach(CompletableFuture::join);
            assertThat(backend.status()).extracting(DiskState::writes).containsExactly(2000L, 2000L);
        }
        for (String name : List.of("a.img", "b.img")) {
            ByteBuffer image = ByteBuffer.wrap(Files.readAllBytes(scratch.resolve(name)));
            assertThat(IntStream.range(0, threads * blocks)).allMatch(i -> image.getInt(i * BLOCK) == i % threads + 1);
        }
    }

    @Test
    void closingUnderLoadAnswersEveryRequestAndKeepsEveryAcknowledgedWrite() throws IOException {
        Backend backend = Backend.start(config);
        VirtualDisk disk = add(backend, "a.img");
        AtomicLong acknowledged = new AtomicLong();
        CompletableFuture<Void> writer = onNewThread(() -> {
            IoQueue queue = new IoQueue();
            assertThatThrownBy(() -> {
                        for (long count = 1; ; count++) {
                            long value = count;
                            IoBuffer data = IoBuffer.allocate(Long.BYTES);
                            data.bytes().putLong(value);
                            queue.write(
                                    disk,
                                    0,
                                    data,
                                    0,
                                    Long.BYTES,
                                    outcome -> acknowledged.accumulateAndGet(
                                            outcome == Completion.Outcome.OK ? value : 0, Math::max));
                            queue.await(queue.inFlight() < 16 ? 0 : 1, TimeUnit.SECONDS);
                        }
                    })
                    .isInstanceOf(IllegalStateException.class);
            drain(queue);
        });
        Await.until("some writes", () -> acknowledged.get() > 100);
        backend.close();
        writer.join();

        assertThat(ByteBuffer.wrap(Files.readAllBytes(scratch.resolve("a.img"))).getLong())
                .isEqualTo(acknowledged.get());
    }

    @Test
    void aRequestThatAStuckDeviceKeepsFailsOnceTheBackEndIsClosed() throws IOException {
        Path jar = PluginJar.build(scratch, "deaf", """
                @Extension
                public class Deaf implements DeviceProvider {
                    public String name() { return "deaf"; }
                    public String description() { return "Hangs at a write."; }
                    public Device open(String address, DeviceContext context) {
                        return new Device() {
                            public DeviceInfo info() { return new DeviceInfo(1 << 20, 1, 0, 8, false, true); }
                            public String identity() { return "deaf"; }
                            public void submit(Command command) {
                                while (command.op() == Op.WRITE) { java.util.concurrent.locks.LockSupport.park(); }
                                command.complete(Result.OK);
                            }
                            public int poll(long now) { return 0; }
                            public void close() {}
                        };
                    }
                }
                """);
        Backend backend = Backend.start(config.set("plugins", jar.getParent().toString()));
        VirtualDisk disk = backend.addDisk(DiskConfig.of("deaf:disk"));
        IoQueue queue = new IoQueue();
        List<Completion.Outcome> outcomes = new ArrayList<>();
        queue.write(disk, 0, IoBuffer.allocate(BLOCK), 0, BLOCK, outcomes::add);

        assertThatThrownBy(backend::close).hasMessageContaining("deaf:disk was not stopped cleanly");
        drain(queue);

        assertThat(outcomes).containsExactly(Completion.Outcome.IO_ERROR);
    }

    @Test
    void misuseThrowsAndHarmsNothing() throws IOException {
        IoBuffer buffer = IoBuffer.allocate(BLOCK);
        IoQueue queue = new IoQueue();
        Completion ignore = outcome -> {};
        Backend backend = Backend.start(config);
        VirtualDisk disk = add(backend, "a.img");
        VirtualDisk fixed =
                backend.addDisk(DiskConfig.of(scratch.sparseFile("b.img", MIB)).set("read-only", "true"));

        assertThatThrownBy(() -> Backend.start(config))
                .isInstanceOf(IOException.class)
                .hasMessageContaining("another blkmimic");
        assertThatThrownBy(() -> add(backend, "a.img")).isInstanceOf(IllegalArgumentException.class);
        assertThatThrownBy(() -> DiskConfig.of("x").set("colour", "red")).isInstanceOf(IllegalArgumentException.class);
        assertThatThrownBy(() -> config.set("max-connections", "none")).isInstanceOf(IllegalArgumentException.class);
        assertThatThrownBy(() -> IoBuffer.allocate(-1)).isInstanceOf(IllegalArgumentException.class);
        assertThatThrownBy(() -> disk.read(disk.sizeBytes() - 1, buffer)).isInstanceOf(IndexOutOfBoundsException.class);
        assertThatThrownBy(() -> disk.write(-1, buffer)).isInstanceOf(IndexOutOfBoundsException.class);
        assertThatThrownBy(() -> queue.read(disk, 0, buffer, 1, BLOCK, ignore))
                .isInstanceOf(IndexOutOfBoundsException.class);
        assertThatThrownBy(() -> queue.read(disk, 0, buffer, 0, BLOCK, null)).isInstanceOf(NullPointerException.class);
        assertThatThrownBy(() -> fixed.write(0, buffer)).isInstanceOf(IllegalStateException.class);
        assertThatThrownBy(() -> onNewThread(() -> queue.flush(disk, ignore)).join())
                .hasCauseInstanceOf(IllegalStateException.class);

        queue.flush(disk, outcome -> queue.poll());
        queue.flush(disk, ignore);
        assertThatThrownBy(() -> drain(queue)).hasMessageContaining("may not wait");
        drain(queue);

        fixed.remove();
        assertThatThrownBy(() -> fixed.read(0, buffer)).isInstanceOf(IllegalStateException.class);
        assertThatThrownBy(fixed::remove).isInstanceOf(IllegalStateException.class);
        disk.write(0, buffer);
        assertThat(backend.status())
                .singleElement()
                .satisfies(state -> assertThat(state.faults()).isEmpty());

        backend.close();
        backend.close();
        assertThatThrownBy(disk::flush).isInstanceOf(IllegalStateException.class);
        assertThatThrownBy(backend::status).isInstanceOf(IllegalStateException.class);
        Backend.start(config).close();
    }

    private VirtualDisk add(Backend backend, String name) throws IOException {
        return backend.addDisk(DiskConfig.of(scratch.resolve(name)).size(8 * MIB));
    }

    private static void drain(IoQueue queue) {
        while (queue.inFlight() > 0) {
            queue.await(1, TimeUnit.MINUTES);
        }
    }

    private static CompletableFuture<Void> onNewThread(Runnable work) {
        return CompletableFuture.runAsync(work, task -> new Thread(task).start());
    }
}
