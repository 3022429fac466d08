package dev.blkmimic.lab.driver;

import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.MemoryFiles;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.backend.loop.Epoll;
import dev.blkmimic.backend.time.RealClock;
import dev.blkmimic.backend.vhost.SplitRing;
import dev.blkmimic.backend.vhost.VirtioBlk;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.device.Memory;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.HdrHistogram.Histogram;

/**
 * Keeps a back end under a {@link DriverLoad} the way Linux's driver would: an indirect table for each request, event
 * indices, and sleep until an interrupt. It never spins, so it takes no core from a back end that uses several.
 */
public final class LoadDriver implements AutoCloseable {
    private static final long PATIENCE_NANOS = 60_000_000_000L;

    // What each request has beside its data: an indirect table, a header and a status byte.
    private static final int HEADER = 3 * SplitRing.DESC_BYTES;
    private static final int STATUS = HEADER + VirtioBlk.HEADER_BYTES;
    private static final int SLOT_BYTES = 128;

    /** What was measured. {@code all_requests} counts the warm-up too. */
    public record Measured(long requests, long allRequests, double iops, double mbPerS, double p50Ms, double p99Ms) {}

    private final DriverLoad load;
    private final VhostClient client;
    private final Clock clock = new RealClock();
    private final Epoll epoll = new Epoll();
    private final List<DriverQueue> queues = new ArrayList<>();
    private final SplittableRandom random = new SplittableRandom(1);
    private final Histogram latencyNanos = new Histogram(PATIENCE_NANOS * 10, 3);
    private final long[] sentNanos;
    private final int queueSize;
    private final int slotsAt;
    private final int dataAt;
    private final int memoryFd;
    private final Memory memory;
    private long places;
    private long answered;
    private int outstanding;
    private boolean gone;

    private LoadDriver(DriverLoad load, VhostClient client) throws IOException {
        this.load = load;
        this.client = client;
        sentNanos = new long[load.queues() * load.depth()];
        queueSize = Math.max(128, Integer.highestOneBit(2 * load.depth() - 1));
        slotsAt = load.queues() * DriverQueue.bytesFor(queueSize);
        dataAt = slotsAt + ((sentNanos.length * SLOT_BYTES + NativeMemory.PAGE_BYTES - 1) & -NativeMemory.PAGE_BYTES);
        int bytes = dataAt + sentNanos.length * (int) load.requestBytes();
        memoryFd = MemoryFiles.create(bytes, true);
        memory = NativeMemory.map(memoryFd, 0, bytes);
        for (int at = dataAt; at < bytes; at += Long.BYTES) {
            memory.bytes().putLong(at, random.nextLong());
        }
    }

    /** Runs a load against the back end on a socket. Its writes destroy what the disk holds. */
    public static Measured run(Path socket, DriverLoad load) throws IOException {
        try (VhostClient client = VhostClient.connect(socket);
                LoadDriver driver = new LoadDriver(load, client)) {
            driver.attach();
            return driver.measure();
        }
    }

    @Override
    public void close() {
        queues.forEach(DriverQueue::close);
        epoll.close();
        NativeMemory.free(memory);
        Linux.C.close(memoryFd);
    }

    private void attach() throws IOException {
        places = client.config().getLong(VirtioBlk.CONFIG_CAPACITY) * VirtioBlk.SECTOR_BYTES / load.requestBytes();
        if (places <= 0 || (client.features() & VirtioBlk.F_INDIRECT_DESC) == 0) {
            throw new IOException("the disk is smaller than one request, or takes no indirect descriptors");
        }
        long maxQueues = client.maxQueues();
        if (load.queues() > maxQueues) {
            throw new IOException("the back end has room for " + maxQueues + " queues; lower --queues");
        }
        client.share(memoryFd, memory.bytes().capacity());
        if (client.tracksInflight()) {
            VhostClient.Inflight inflight = client.newInflight(load.queues(), queueSize);
            client.use(inflight);
            Linux.C.close(inflight.fd());
        }
        for (int index = 0; index < load.queues(); index++) {
            DriverQueue queue = new DriverQueue(memory.bytes(), index * DriverQueue.bytesFor(queueSize), queueSize);
            queues.add(queue);
            client.start(index, queue);
            epoll.add(queue.call.fd(), Epoll.READABLE | Epoll.EDGE, events -> {});
        }
        epoll.add(client.fd(), Epoll.READABLE, events -> gone = true);
    }

    private Measured measure() throws IOException {
        long startNanos = clock.nanos() + load.warmupNanos();
        long endNanos = startNanos + load.runNanos();
        for (int slot = 0; slot < sentNanos.length; slot++) {
            send(slot, clock.nanos());
        }
        while (outstanding > 0) {
            boolean idle = true;
            for (int index = 0; index < queues.size(); index++) {
                idle &= !serve(index, startNanos, endNanos);
            }
            for (int index = 0; idle && index < queues.size(); index++) {
                idle = queues.get(index).wantInterrupt();
            }
            long sleptNanos = clock.nanos();
            if (idle && epoll.await(PATIENCE_NANOS) == 0 && clock.nanos() - sleptNanos >= PATIENCE_NANOS) {
                throw new IOException("the back end has answered nothing for a minute");
            }
            if (gone) {
                throw new IOException("the back end closed the connection");
            }
        }
        long requests = latencyNanos.getTotalCount();
        double iops = requests * 1e9 / (double) load.runNanos();
        return new Measured(
                requests,
                answered,
                iops,
                iops * (double) load.requestBytes() / 1e6,
                latencyNanos.getValueAtPercentile(50) / 1e6,
                latencyNanos.getValueAtPercentile(99) / 1e6);
    }

    /** Replaces each answered request of a queue with a new one, and says whether there was any. */
    private boolean serve(int index, long startNanos, long endNanos) throws IOException {
        DriverQueue queue = queues.get(index);
        long before = answered;
        for (int head; (head = queue.take()) != DriverQueue.NONE; answered++) {
            int slot = index * load.depth() + head;
            if (head < 0 || head >= load.depth() || status(slot) != VirtioBlk.S_OK) {
                throw new IOException("a request failed; is the disk read-only, or full?");
            }
            outstanding--;
            long nowNanos = clock.nanos();
            if (nowNanos < endNanos) {
                if (nowNanos >= startNanos) {
                    latencyNanos.recordValue(nowNanos - sentNanos[slot]);
                }
                send(slot, nowNanos);
            }
        }
        return answered > before;
    }

    private byte status(int slot) {
        return memory.bytes().get(slotsAt + slot * SLOT_BYTES + STATUS);
    }

    private void send(int slot, long nowNanos) {
        DriverQueue queue = queues.get(slot / load.depth());
        int head = slot % load.depth();
        int table = slotsAt + slot * SLOT_BYTES;
        int length = (int) load.requestBytes();
        boolean read = random.nextInt(100) < load.readPercent();
        memory.bytes()
                .putInt(table + HEADER + VirtioBlk.HEADER_TYPE, read ? VirtioBlk.T_IN : VirtioBlk.T_OUT)
                .putLong(
                        table + HEADER + VirtioBlk.HEADER_SECTOR,
                        random.nextLong(places) * (length / VirtioBlk.SECTOR_BYTES))
                .put(table + STATUS, (byte) -1);
        int dataFlags = SplitRing.F_NEXT | (read ? SplitRing.F_WRITE : 0);
        queue.describeAt(table, (long) table + HEADER, VirtioBlk.HEADER_BYTES, SplitRing.F_NEXT, 1);
        queue.describeAt(table + SplitRing.DESC_BYTES, dataAt + (long) slot * length, length, dataFlags, 2);
        queue.describeAt(table + 2 * SplitRing.DESC_BYTES, (long) table + STATUS, 1, SplitRing.F_WRITE, 0);
        queue.describe(head, table, HEADER, SplitRing.F_INDIRECT, 0);
        sentNanos[slot] = nowNanos;
        outstanding++;
        queue.add(head);
        queue.publish();
    }
}
