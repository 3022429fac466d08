package dev.blkmimic.shim.xen;

import dev.blkmimic.backend.linux.Cleanup;
import dev.blkmimic.harness.FuzzTarget;
import dev.blkmimic.harness.Scratch;
import dev.blkmimic.shim.FencedDisk;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/**
 * The input is a byte of flags, the header and first entries of a predecessor's log, an indirect list, and then the
 * ring. Flag 1 chooses the 32-bit layout, and flag 2 resumes from the log.
 */
class XenRingFuzzTest implements FuzzTarget {
    private static final int LOG_BYTES = 256;
    private static final int LIST_BYTES = 32;
    private static final int LIST_AT = (TestDomain.FIRST_DATA_PAGE - 1) * 4096;

    private final Scratch scratch = new Scratch();
    private final Path log = scratch.resolve("log");
    private final FencedDisk host = new FencedDisk();
    private final TestDomain domain = new TestDomain(new MemoryXenStore(), 1, 64, 1);

    XenRingFuzzTest() throws IOException {}

    @Test
    void noRingOrLogReachesBeyondItsDiskOrKeepsABuffer() throws Exception {
        quickPass(1500);
    }

    @Override
    public List<byte[]> samples() throws IOException {
        List<byte[]> samples = new ArrayList<>();
        for (int flags = 0; flags < 4; flags++) {
            TestDomain guest = new TestDomain(new MemoryXenStore(), 1, (flags & 1) == 0 ? 64 : 32, 1);
            guest.plain(TestDomain.WRITE, 1, 8, TestDomain.Segment.page(0));
            guest.indirect(TestDomain.READ, 2, 0, TestDomain.Segment.page(1), TestDomain.Segment.page(2));
            guest.plain(TestDomain.BARRIER, 3, 16, TestDomain.Segment.page(3));
            guest.discard(4, 32, 8);
            guest.plain(TestDomain.FLUSH, 5, 0);
            guest.push();
            try (BackRing ring = BackRing.open(
                    guest.memory.slice(0, 4096).order(ByteOrder.LITTLE_ENDIAN), offer(flags), log, false)) {
                ring.take(new byte[Abi.MAX_SLOT_BYTES], 0);
            }
            samples.add(ByteBuffer.allocate(1 + LOG_BYTES + LIST_BYTES + 640)
                    .put((byte) flags)
                    .put(Files.readAllBytes(log), 0, LOG_BYTES)
                    .put(guest.memory.slice(LIST_AT, LIST_BYTES))
                    .put(guest.memory.slice(0, 640))
                    .array());
        }
        return samples;
    }

    @Override
    public boolean feed(byte[] input) throws IOException {
        byte[] padded = Arrays.copyOf(input, 1 + LOG_BYTES + LIST_BYTES + 4096);
        RingOffer offer = offer(padded[0]);
        Files.write(log, Arrays.copyOf(Arrays.copyOfRange(padded, 1, 1 + LOG_BYTES), 33 * 128));
        domain.memory.put(0, new byte[LIST_AT + 8 * 4096]);
        domain.memory.put(LIST_AT, padded, 1 + LOG_BYTES, LIST_BYTES).put(0, padded, 1 + LOG_BYTES + LIST_BYTES, 4096);
        Hypervisor.Link link = domain.link(offer);
        BackRing ring;
        try {
            ring = BackRing.open(link.ring(), offer, log, (padded[0] & 2) != 0);
        } catch (IOException e) {
            link.close();
            return false;
        }
        long before = host.served();
        Connection connection = new Connection(host.loop, host.disk, false, link, ring, offer.abi());
        connection.start();
        for (int round = 0; round < 8; round++) {
            connection.take(0);
            host.turn();
            connection.answer();
        }
        connection.stop();
        host.turnUntil(
                "every request was answered",
                () -> connection.take(0) + connection.answer() == 0 && connection.isOver());
        connection.close();
        Cleanup.await();
        host.requireRest();
        return connection.ending().fault() == null && host.served() > before;
    }

    @AfterEach
    @Override
    public void close() throws IOException {
        try (scratch) {
            host.close();
        }
    }

    private static RingOffer offer(int flags) {
        return new RingOffer(List.of(0), 7, (flags & 1) == 0 ? Abi.BITS_64 : Abi.BITS_32);
    }
}
