package dev.blkmimic.shim.xen;

import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.engine.PolicySources;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.backend.time.RealClock;
import dev.blkmimic.harness.Await;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.shim.FrontEnds;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.BiConsumer;
import java.util.function.Predicate;
import java.util.function.Supplier;

/** A host without Xen: a daemon on its own thread with the disks {@code a} and {@code b}, whose commands a test can hold. */
final class TestHost implements AutoCloseable {
    static final int DISK_BYTES = 8 << 20;

    final MemoryXenStore store = new MemoryXenStore();

    /** What has reached the storage, as in {@code WRITE 8} with the first sector, in order. */
    final Queue<String> started = new ConcurrentLinkedQueue<>();

    private final int blockBytes;
    private final Scratch scratch = new Scratch();
    private final ByteBuffer contents = ByteBuffer.allocate(3 * DISK_BYTES);
    private final Map<Integer, TestDomain> domains = new ConcurrentHashMap<>();
    private final List<Command> held = new ArrayList<>();
    final XenFolder folder = new XenFolder(scratch.folder());
    final Toolstack toolstack = new Toolstack(store, folder, Await.PATIENCE);

    private Predicate<Command> holding = command -> false;
    private EventLoop loop;
    private Dispatcher engine;
    private XenServer server;
    private XenRings rings;
    private CompletableFuture<Void> running;
    private boolean dead;

    TestHost() throws IOException {
        this(512);
    }

    TestHost(int blockBytes) throws IOException {
        this.blockBytes = blockBytes;
        start();
    }

    void start() throws IOException {
        dead = false;
        loop = new EventLoop(new RealClock());
        engine = new Dispatcher(
                new Storage(),
                loop.clock(),
                EngineSettings.DEFAULT.withMergeBytes(0),
                new PolicySources(Extensions.of(), new MemoryStore(), 1));
        server = new XenServer(store, (domain, offer) -> domains.get(domain).link(offer), folder);
        rings = server.ringsOn(loop);
        rings.add(engine.addDisk("a", 0, DISK_BYTES, false));
        rings.add(engine.addDisk("b", DISK_BYTES, DISK_BYTES, false));
        FrontEnds frontEnds = new FrontEnds();
        frontEnds.add(rings);
        List.of(frontEnds.input(), engine, frontEnds.output()).forEach(loop::add);
        server.start();
        running = CompletableFuture.runAsync(() -> loop.runUntil(() -> dead), task -> new Thread(task).start());
    }

    /** Ends the daemon without finishing anything. */
    void kill() throws IOException {
        loop.execute(() -> dead = true);
        running.join();
        server.stop();
        rings.close();
        server.close();
        loop.close();
        held.clear();
        holding = command -> false;
    }

    TestDomain domain(int id, int bits, int ringPages) {
        domains.put(id, new TestDomain(store, id, bits, ringPages));
        return domains.get(id);
    }

    /** A domain that is connected to a disk. */
    TestDomain guest(String disk, int bits, int ringPages) throws IOException {
        TestDomain domain = domain(domains.size() + 1, bits, ringPages);
        toolstack.attach(domain.vbd, disk, true, false);
        domain.connect();
        return domain;
    }

    void hold(Predicate<Command> which) {
        ask(() -> holding = which);
    }

    void awaitHeld(int count) {
        Await.until(count + " held commands", () -> ask(held::size) >= count);
    }

    void release() {
        ask(() -> {
            holding = command -> false;
            held.forEach(this::run);
            held.clear();
            return null;
        });
    }

    /** Changes the daemon, on its thread. */
    void change(BiConsumer<Dispatcher, XenRings> change) {
        ask(() -> {
            change.accept(engine, rings);
            return null;
        });
    }

    long lentBytes() {
        return ask(() -> loop.buffers().lentBytes());
    }

    /** Some of the first disk. */
    ByteBuffer stored(long sector, int bytes) {
        return ask(() -> contents.slice((int) sector * 512, bytes));
    }

    @Override
    public void close() throws IOException {
        try (scratch) {
            kill();
        }
    }

    private <T> T ask(Supplier<T> question) {
        CompletableFuture<T> answer = CompletableFuture.supplyAsync(question, loop);
        CompletableFuture.anyOf(answer, running).join();
        return answer.join();
    }

    private void run(Command command) {
        started.add(command.op() + " " + command.offset() / 512);
        int offset = (int) command.offset();
        int length = (int) command.length();
        switch (command.op()) {
            case READ -> command.payload().copyFrom(0, contents, offset, length);
            case WRITE -> command.payload().copyTo(0, contents, offset, length);
            case TRIM -> contents.put(offset, new byte[length]);
            default -> {}
        }
        command.complete(Result.OK);
    }

    private final class Storage implements Device {
        @Override
        public void submit(Command command) {
            if (holding.test(command)) {
                held.add(command);
            } else {
                run(command);
            }
        }

        @Override
        public DeviceInfo info() {
            return new DeviceInfo(3 * DISK_BYTES, blockBytes, 0, 64, false, false);
        }

        @Override
        public String identity() {
            return "memory";
        }

        @Override
        public int poll(long nowNanos) {
            return 0;
        }

        @Override
        public void close() {}
    }
}
