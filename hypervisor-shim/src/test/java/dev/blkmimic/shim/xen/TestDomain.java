package dev.blkmimic.shim.xen;

import dev.blkmimic.backend.linux.EventFd;
import dev.blkmimic.harness.Await;
import dev.blkmimic.spi.device.Memory;
import java.io.IOException;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A domain with one disk, and its driver. Grant N is page N of its memory, whose first pages are the ring. The offsets
 * here are those that gcc gives the structures of {@code io/blkif.h}, and owe nothing to the code under test.
 */
final class TestDomain {
    static final int READ = 0;
    static final int WRITE = 1;
    static final int BARRIER = 2;
    static final int FLUSH = 3;
    static final int FIRST_DATA_PAGE = 32;
    static final int PAGES = 1024;

    record Segment(int grant, int firstSector, int lastSector) {
        static Segment page(int number) {
            return new Segment(FIRST_DATA_PAGE + number, 0, 7);
        }
    }

    record Response(long id, int operation, int status) {}

    final ByteBuffer memory = ByteBuffer.allocateDirect(PAGES * 4096).order(ByteOrder.LITTLE_ENDIAN);
    final AtomicInteger links = new AtomicInteger();
    final AtomicInteger signals = new AtomicInteger();
    final Vbd vbd;
    private final MemoryXenStore store;
    private final boolean wide;
    private final int ringPages;
    private volatile EventFd kick;
    private int produced;
    private int consumed;

    TestDomain(MemoryXenStore store, int id, int bits, int ringPages) {
        this.store = store;
        this.ringPages = ringPages;
        wide = bits == 64;
        vbd = new Vbd(id, 51712);
        store.write("/local/domain/" + id + "/name", "vm" + id);
        store.write("/local/domain/" + id + "/vm", "/vm/" + UUID.randomUUID());
    }

    /** Sets up an empty ring, whose indices are about to wrap, and writes the nodes that describe it. */
    void offerRing() {
        produced = -5;
        consumed = produced;
        memory.putInt(0, produced).putInt(4, produced + 1).putInt(8, produced).putInt(12, produced + 1);
        if (ringPages == 1) {
            set("ring-ref", 0);
        } else {
            set(
                    wide ? "ring-page-order" : "num-ring-pages",
                    wide ? Integer.numberOfTrailingZeros(ringPages) : ringPages);
            IntStream.range(0, ringPages).forEach(page -> set("ring-ref" + page, page));
        }
        set("event-channel", 7);
        set("protocol", wide ? "x86_64-abi" : "x86_32-abi");
    }

    void connect() {
        awaitBackEnd(2);
        offerRing();
        set("state", 3);
        awaitBackEnd(4);
        set("state", 4);
    }

    void set(String node, Object value) {
        store.write(vbd.front(node), value);
    }

    String backEnd(String node) {
        return store.text(vbd.back(node));
    }

    void awaitBackEnd(int state) {
        Await.until("back-end state " + state, () -> backEnd("state").equals(Integer.toString(state)));
    }

    ByteBuffer page(int number) {
        return memory.slice((FIRST_DATA_PAGE + number) * 4096, 4096);
    }

    void fill(int page, int value) {
        byte[] bytes = new byte[4096];
        Arrays.fill(bytes, (byte) value);
        page(page).put(bytes);
    }

    /** Writes a request into the next slot, and returns the slot. {@link #push} shows it. */
    ByteBuffer plain(int operation, long id, long sector, Segment... segments) {
        ByteBuffer slot = slot(produced++).put(0, (byte) operation).put(1, (byte) segments.length);
        slot.putLong(wide ? 8 : 4, id).putLong(wide ? 16 : 12, sector);
        putSegments(slot, wide ? 24 : 20, segments);
        return slot;
    }

    /** Its list is in the page before the data. */
    ByteBuffer indirect(int operation, long id, long sector, Segment... segments) {
        putSegments(memory, (FIRST_DATA_PAGE - 1) * 4096, segments);
        return plain(6, id, sector)
                .put(1, (byte) operation)
                .putShort(2, (short) segments.length)
                .putInt(wide ? 28 : 24, FIRST_DATA_PAGE - 1);
    }

    void discard(long id, long sector, long sectors) {
        plain(5, id, sector).putLong(wide ? 24 : 20, sectors);
    }

    /** Publishes the requests, and signals only if the back end asked for it. */
    void push() {
        int before = memory.getInt(0);
        VarHandle.releaseFence();
        memory.putInt(0, produced);
        VarHandle.fullFence();
        if (Integer.compareUnsigned(produced - memory.getInt(4), produced - before) < 0) {
            kick();
        }
    }

    synchronized void kick() {
        if (kick != null) {
            kick.signal();
        }
    }

    int waitingResponses() {
        int count = memory.getInt(8) - consumed;
        VarHandle.acquireFence();
        return count;
    }

    Response response() {
        push();
        Await.until("a response", () -> waitingResponses() > 0);
        ByteBuffer slot = slot(consumed++);
        memory.putInt(12, consumed + 1);
        return new Response(slot.getLong(0), slot.get(8), slot.getShort(10));
    }

    List<Response> responses(int count) {
        return Stream.generate(this::response).limit(count).toList();
    }

    synchronized Hypervisor.Link link(RingOffer offer) throws IOException {
        if (!offer.grants().equals(IntStream.range(0, ringPages).boxed().toList())) {
            throw new IOException("cannot map the guest's ring");
        }
        links.incrementAndGet();
        kick = EventFd.create();
        return new Link();
    }

    private ByteBuffer slot(int index) {
        int bytes = wide ? 112 : 108;
        return memory.slice(64 + (index & (32 * ringPages - 1)) * bytes, bytes).order(ByteOrder.LITTLE_ENDIAN);
    }

    private static void putSegments(ByteBuffer list, int start, Segment... segments) {
        for (int i = 0; i < segments.length; i++) {
            list.putInt(start + 8 * i, segments[i].grant)
                    .put(start + 8 * i + 4, (byte) segments[i].firstSector)
                    .put(start + 8 * i + 5, (byte) segments[i].lastSector);
        }
    }

    private final class Link implements Hypervisor.Link {
        @Override
        public ByteBuffer ring() {
            return memory.slice(0, ringPages * 4096).order(ByteOrder.LITTLE_ENDIAN);
        }

        @Override
        public boolean copyIn(Segments from, Memory to) {
            return copy(from, to.bytes(), true);
        }

        @Override
        public boolean copyOut(Memory from, Segments to) {
            return copy(to, from.bytes(), false);
        }

        @Override
        public int signalFd() {
            return kick.fd();
        }

        @Override
        public void clearSignal() {
            kick.clear();
        }

        @Override
        public void signalGuest() {
            signals.incrementAndGet();
        }

        @Override
        public void close() {
            synchronized (TestDomain.this) {
                kick.close();
                kick = null;
            }
            links.decrementAndGet();
        }

        private boolean copy(Segments segments, ByteBuffer buffer, boolean inwards) {
            for (int i = 0, at = 0; i < segments.count(); at += segments.length(i++)) {
                if (Integer.compareUnsigned(segments.grant(i), PAGES) >= 0) {
                    return false;
                }
                ByteBuffer page = memory.slice(segments.grant(i) * 4096, 4096);
                if (inwards) {
                    buffer.put(at, page, segments.offset(i), segments.length(i));
                } else {
                    page.put(segments.offset(i), buffer, at, segments.length(i));
                }
            }
            return true;
        }
    }
}
