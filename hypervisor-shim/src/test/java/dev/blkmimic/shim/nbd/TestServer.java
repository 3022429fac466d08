package dev.blkmimic.shim.nbd;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.engine.PolicySources;
import dev.blkmimic.backend.file.FileDevice;
import dev.blkmimic.backend.file.FileOptions;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.socket.Endpoint;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.harness.Await;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.shim.FrontEnds;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.function.BiConsumer;
import java.util.function.Supplier;

/** A device on its own thread, with one sparse disk whose commands a test can see, hold back and fail. */
final class TestServer implements AutoCloseable {
    static final long SIZE_BYTES = 5L << 30;

    /** The kinds of the commands that have reached the file, in order. */
    final Queue<Op> started = new ConcurrentLinkedQueue<>();

    final Endpoint unix;
    final Endpoint tcp;

    /** Commands of this kind fail. */
    volatile Op failing;

    private final Scratch scratch = new Scratch();
    private final EventLoop loop;
    private final List<Command> held = new ArrayList<>();
    private final Device file;
    private final Dispatcher dispatcher;
    private final Disk disk;
    private final NbdConnections connections;
    private final TestListener listener;
    private final boolean ownsListener;
    private final CompletableFuture<Void> running;
    private Op holding;
    private boolean stopping;

    TestServer(boolean readOnly) throws IOException {
        this(new TestListener(ClientRules.DEFAULT), true, "disk", readOnly);
        listener.exports.setDefault(disk);
    }

    /** One of several devices behind a listener. */
    TestServer(TestListener listener, String name) throws IOException {
        this(listener, false, name, false);
    }

    private TestServer(TestListener listener, boolean ownsListener, String name, boolean readOnly) throws IOException {
        this.listener = listener;
        this.ownsListener = ownsListener;
        loop = new EventLoop(listener.clock);
        file = FileDevice.open(
                scratch.sparseFile("disk.img", SIZE_BYTES), new FileOptions(false, false, false, true, 0), loop);
        dispatcher = new Dispatcher(
                new Gate(),
                loop.clock(),
                EngineSettings.DEFAULT,
                new PolicySources(Extensions.of(), new MemoryStore(), 1));
        disk = dispatcher.addDisk(name, readOnly);
        connections = listener.server.connectionsOn(loop);
        listener.exports.add(disk, connections);
        unix = listener.unix;
        tcp = listener.tcp;
        FrontEnds frontEnds = new FrontEnds();
        frontEnds.add(connections);
        List.of(frontEnds.input(), dispatcher, frontEnds.output()).forEach(loop::add);
        running = CompletableFuture.runAsync(
                () -> loop.runUntil(() -> stopping && dispatcher.isIdle()), task -> new Thread(task).start());
    }

    /** Keeps commands of this kind from the file until {@link #release}. */
    void hold(Op op) {
        ask(() -> holding = op);
    }

    void release() {
        ask(() -> {
            holding = null;
            held.forEach(this::start);
            held.clear();
            return null;
        });
    }

    void awaitHeld() {
        Await.until("a held command", () -> ask(() -> !held.isEmpty()));
    }

    void awaitWritesOffered(long count) {
        Await.until(count + " writes", () -> writesOffered() >= count);
    }

    long writesOffered() {
        return ask(disk::modificationsOffered);
    }

    void awaitConnections(int count) {
        Await.until(count + " connections", () -> ask(connections::connections) == count);
    }

    /** Moves the clock on. */
    void skip(long nanos) {
        listener.skippedNanos.addAndGet(nanos);
    }

    /** Blocks the device's thread until the returned latch is counted down, and then has it run {@code next}. */
    CountDownLatch stall(BiConsumer<NbdConnections, Disk> next) {
        CountDownLatch resume = new CountDownLatch(1);
        CompletableFuture<Void> stalled = new CompletableFuture<>();
        loop.execute(() -> {
            stalled.complete(null);
            Await.until("the end of the stall", () -> resume.getCount() == 0);
            next.accept(connections, disk);
        });
        stalled.join();
        return resume;
    }

    long shortestLatencyNanos() {
        return ask(() -> disk.counters().latencyNanos().getMinValue());
    }

    long keptBytes() {
        return ask(() -> loop.buffers().keptBytes());
    }

    long lentBytes() {
        return ask(() -> loop.buffers().lentBytes());
    }

    /** Fails if the server's thread did, or if a buffer was never given back. */
    @Override
    public void close() throws IOException {
        try (scratch;
                loop;
                dispatcher) {
            release();
            ask(() -> {
                connections.close();
                stopping = true;
                return null;
            });
            running.join();
            if (ownsListener) {
                listener.close();
            }
            assertThat(loop.buffers().lentBytes()).isZero();
        }
    }

    private <T> T ask(Supplier<T> question) {
        CompletableFuture<T> answer = CompletableFuture.supplyAsync(question, loop);
        CompletableFuture.anyOf(answer, running).join();
        return answer.join();
    }

    private void start(Command command) {
        started.add(command.op());
        file.submit(command);
    }

    private final class Gate implements Device {
        @Override
        public void submit(Command command) {
            if (command.op() == failing) {
                command.complete(Result.IO_ERROR);
            } else if (command.op() == holding) {
                held.add(command);
            } else {
                start(command);
            }
        }

        @Override
        public DeviceInfo info() {
            return file.info();
        }

        @Override
        public String identity() {
            return file.identity();
        }

        @Override
        public int poll(long nowNanos) {
            return file.poll(nowNanos);
        }

        @Override
        public void close() throws IOException {
            file.close();
        }
    }
}
