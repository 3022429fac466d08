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
import dev.blkmimic.backend.socket.Listener;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.backend.time.RealClock;
import dev.blkmimic.harness.Await;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.shim.FrontEnds;
import dev.blkmimic.spi.Clock;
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
import java.util.function.Supplier;

/** A server on its own thread, with one sparse disk whose commands a test can see, hold back and fail. */
final class TestServer implements AutoCloseable {
    static final long SIZE_BYTES = 5L << 30;

    /** The kinds of the commands that have reached the file, in order. */
    final Queue<Op> started = new ConcurrentLinkedQueue<>();

    final Endpoint unix;
    final Endpoint tcp;

    /** Commands of this kind fail. */
    volatile Op failing;

    /** Added to the real time. */
    volatile long skippedNanos;

    private final Scratch scratch = new Scratch();
    private final Clock real = new RealClock();
    private final EventLoop loop = new EventLoop(() -> real.nanos() + skippedNanos);
    private final List<Command> held = new ArrayList<>();
    private final Device file;
    private final Dispatcher dispatcher;
    private final Disk disk;
    private final NbdServer server;
    private final CompletableFuture<Void> running;
    private Op holding;
    private boolean stopping;

    TestServer(boolean readOnly) throws IOException {
        file = FileDevice.open(
                scratch.sparseFile("disk.img", SIZE_BYTES), new FileOptions(false, false, false, true, 0), loop);
        dispatcher = new Dispatcher(
                new Gate(),
                loop.clock(),
                EngineSettings.DEFAULT,
                new PolicySources(Extensions.of(), new MemoryStore(), 1));
        disk = dispatcher.addDisk("disk", readOnly);
        Exports exports = new Exports();
        exports.add(disk);
        server = new NbdServer(loop, exports, ClientRules.DEFAULT);
        unix = listen("unix:" + scratch.resolve("sock"));
        tcp = listen("127.0.0.1:0");
        FrontEnds frontEnds = new FrontEnds();
        frontEnds.add(server);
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
        Await.until(count + " connections", () -> ask(server::connections) == count);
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
                server.close();
                stopping = true;
                return null;
            });
            running.join();
            assertThat(loop.buffers().lentBytes()).isZero();
        }
    }

    private <T> T ask(Supplier<T> question) {
        CompletableFuture<T> answer = CompletableFuture.supplyAsync(question, loop);
        CompletableFuture.anyOf(answer, running).join();
        return answer.join();
    }

    private Endpoint listen(String address) throws IOException {
        Listener listener = Listener.open(Endpoint.parse(address));
        server.accept(listener);
        return listener.endpoint();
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
