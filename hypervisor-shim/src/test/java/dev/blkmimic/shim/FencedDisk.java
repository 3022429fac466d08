package dev.blkmimic.shim;

import com.sun.management.ThreadMXBean;
import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.Dispatcher;
import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.engine.PolicySources;
import dev.blkmimic.backend.linux.Cleanup;
import dev.blkmimic.backend.loop.EventLoop;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.spi.DutyCycle;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.device.Extents;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.ByteBuffer;
import java.util.function.BooleanSupplier;

/** A disk in the middle of a device in memory, on a loop that its caller turns. Any command beyond the disk fails the test. */
public final class FencedDisk implements AutoCloseable {
    private static final int BYTES = 64 << 10;

    public final EventLoop loop = new EventLoop(this::nanos);
    public final FrontEnds frontEnds = new FrontEnds();
    public final Disk disk;

    /** How many flushes have reached the storage. */
    public int flushes;

    private final ByteBuffer contents = ByteBuffer.allocate(3 * BYTES);
    private final DutyCycle input = frontEnds.input();
    private final DutyCycle output = frontEnds.output();
    private final int blockBytes;
    private final Dispatcher engine;
    private long nowNanos;

    public FencedDisk() throws IOException {
        this(512);
    }

    public FencedDisk(int blockBytes) throws IOException {
        this.blockBytes = blockBytes;
        engine = new Dispatcher(
                new Storage(),
                loop.clock(),
                EngineSettings.DEFAULT,
                new PolicySources(Extensions.of(), new MemoryStore(), 1));
        disk = engine.addDisk("disk", BYTES, BYTES, false);
    }

    /** A second disk, for a test that sends it nothing. */
    public Disk view(long startBytes) {
        return engine.addView("view", startBytes, BYTES);
    }

    /** Runs one round, a tenth of a second after the last, and returns how much it did. */
    public int turn() {
        nowNanos += 100_000_000;
        return loop.epoll().await(0) + input.poll(nowNanos) + engine.poll(nowNanos) + output.poll(nowNanos);
    }

    /** The fewest bytes that the rounds allocate for 100 requests, in several tries. Each try must serve them all. */
    public long bytesAllocatedFor100(Runnable sendOne) {
        var threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
        long fewest = Long.MAX_VALUE;
        for (int attempt = 0; attempt < 5; attempt++) {
            long allocated = 0;
            long goal = served() + 100;
            for (int i = 0; i < 100; i++) {
                sendOne.run();
                long before = threads.getCurrentThreadAllocatedBytes();
                turn();
                turn();
                allocated += threads.getCurrentThreadAllocatedBytes() - before;
            }
            if (served() != goal) {
                throw new AssertionError("a request was not served within two rounds");
            }
            fewest = Math.min(fewest, allocated);
        }
        return fewest;
    }

    /** Turns until something holds, which it must soon. */
    public void turnUntil(String what, BooleanSupplier done) {
        for (int rounds = 0; !done.getAsBoolean(); rounds++) {
            if (rounds == 100_000) {
                throw new AssertionError("it never happened that " + what);
            }
            turn();
        }
    }

    /** How many requests have succeeded. */
    public long served() {
        return disk.counters().answered() - disk.counters().errors();
    }

    /** Waits for every guest to be let go, with all its buffers. */
    public void requireRest() {
        turnUntil("the guest was let go", () -> frontEnds.connections() == 0 && engine.isIdle());
        if (loop.buffers().lentBytes() != 0 || disk.inFlight() != 0) {
            throw new AssertionError("a buffer or a request was lost");
        }
    }

    @Override
    public void close() throws IOException {
        try (loop;
                engine) {
            frontEnds.close();
            Cleanup.await();
        }
    }

    private long nanos() {
        return nowNanos;
    }

    private final class Storage implements Device {
        @Override
        public void submit(Command command) {
            if (command.op() != Op.FLUSH
                    && (command.offset() < BYTES
                            || command.length() <= 0
                            || command.length() > 2L * BYTES - command.offset())) {
                throw new AssertionError(
                        command.op() + " of " + command.length() + " at " + command.offset() + " has left its disk");
            }
            switch (command.op()) {
                case READ -> command.payload().copyFrom(0, contents, (int) command.offset(), (int) command.length());
                case WRITE ->
                    command.payload().copyTo(0, ByteBuffer.allocate((int) command.length()), 0, (int) command.length());
                case EXTENTS -> command.extents().add(command.length(), Extents.DATA);
                case FLUSH -> flushes++;
                default -> {}
            }
            command.complete(Result.OK);
        }

        @Override
        public DeviceInfo info() {
            return new DeviceInfo(3 * BYTES, blockBytes, 0, 64, false, false);
        }

        @Override
        public String identity() {
            return "memory";
        }

        @Override
        public int poll(long pollNanos) {
            return 0;
        }

        @Override
        public void close() {}
    }
}
