package dev.blkmimic.cli;

import static dev.blkmimic.backend.vhost.SplitRing.F_NEXT;
import static dev.blkmimic.backend.vhost.SplitRing.F_WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.linux.Linux;
import dev.blkmimic.backend.linux.MemoryFiles;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.backend.vhost.VirtioBlk;
import dev.blkmimic.harness.Await;
import dev.blkmimic.lab.driver.DriverQueue;
import dev.blkmimic.lab.driver.VhostClient;
import dev.blkmimic.spi.device.Memory;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicInteger;

/** A guest of one queue, whose every descriptor a test can choose. Its memory outlives its connections. */
final class VhostGuest implements AutoCloseable {
    static final int QUEUE_SIZE = 128;
    static final int MEMORY_BYTES = 4 << 20;
    static final int HEADERS = 64 << 10;
    static final int DATA = 1 << 20;

    final int memoryFd;
    final ByteBuffer bytes;
    final DriverQueue queue;
    VhostClient client;

    private final Path socket;
    private final Memory memory;
    private final VhostClient.Inflight inflight;

    VhostGuest(Path socket, boolean sealed) throws IOException {
        this(socket, sealed, MEMORY_BYTES);
    }

    VhostGuest(Path socket, boolean sealed, int memoryBytes) throws IOException {
        this.socket = socket;
        memoryFd = MemoryFiles.create(memoryBytes, sealed);
        memory = NativeMemory.map(memoryFd, 0, memoryBytes);
        bytes = memory.bytes();
        queue = new DriverQueue(bytes, 0, QUEUE_SIZE);
        client = VhostClient.connect(socket);
        inflight = client.newInflight(1, QUEUE_SIZE);
        attach();
    }

    void reconnect() throws IOException {
        client.close();
        client = VhostClient.connect(socket);
        attach();
    }

    /** Lays a request out in three descriptors from {@code 3 * slot}, or two if it has no data, and sends it. */
    void send(int slot, int type, long sector, long dataAt, int length) {
        int head = 3 * slot;
        boolean inwards = type == VirtioBlk.T_IN || type == VirtioBlk.T_GET_ID;
        queue.describe(head, header(slot, type, sector), VirtioBlk.HEADER_BYTES, F_NEXT, head + (length == 0 ? 2 : 1));
        queue.describe(head + 1, dataAt, length, F_NEXT | (inwards ? F_WRITE : 0), head + 2);
        queue.describe(head + 2, statusAt(slot), 1, F_WRITE, 0);
        offer(head);
    }

    /** Writes a header, and returns where. */
    int header(int slot, int type, long sector) {
        int at = HEADERS + 32 * slot;
        bytes.putInt(at, type).putLong(at + VirtioBlk.HEADER_SECTOR, sector).put(statusAt(slot), (byte) -1);
        return at;
    }

    static int statusAt(int slot) {
        return HEADERS + 32 * slot + VirtioBlk.HEADER_BYTES;
    }

    void offer(int head) {
        queue.add(head);
        queue.publish();
    }

    /** The head of the next answer. */
    int await() {
        AtomicInteger head = new AtomicInteger(DriverQueue.NONE);
        Await.until("an answer", () -> head.updateAndGet(h -> h == DriverQueue.NONE ? queue.take() : h) >= 0);
        return head.get();
    }

    /** Runs one request, and returns its status. */
    byte perform(int type, long sector, long dataAt, int length) {
        send(0, type, sector, dataAt, length);
        assertThat(await()).isZero();
        return bytes.get(statusAt(0));
    }

    byte[] get(int at, int length) {
        byte[] copy = new byte[length];
        bytes.get(at, copy);
        return copy;
    }

    void awaitHangUp() {
        Await.until("the end of the connection", () -> {
            try {
                client.config();
                return false;
            } catch (IOException e) {
                return true;
            }
        });
    }

    @Override
    public void close() {
        client.close();
        queue.close();
        NativeMemory.free(memory);
        Linux.C.close(memoryFd);
        Linux.C.close(inflight.fd());
    }

    private void attach() throws IOException {
        client.share(memoryFd, bytes.capacity());
        client.use(inflight);
        client.start(0, queue);
    }
}
