package dev.blkmimic.shim.xen;

import dev.blkmimic.shim.SharedMemory;
import java.io.IOException;
import java.lang.invoke.VarHandle;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Optional;

/**
 * The back end's side of a shared ring ({@code io/ring.h}). A request is copied out before anything looks at it, and is
 * known by its entry in the log until its response is published. Indices run freely through all 32 bits.
 */
final class BackRing implements AutoCloseable {
    static final int NONE = -1;

    private static final int REQ_PROD = 0;
    private static final int REQ_EVENT = 4;
    private static final int RSP_PROD = 8;
    private static final int RSP_EVENT = 12;
    private static final int FIRST_SLOT = 64;

    private final ByteBuffer shared;
    private final Abi abi;
    private final int size;
    private final InflightLog log;
    private final ArrayDeque<Integer> owed;

    /** A queue of entries, by ring index: the response at an index frees one for the request a lap later. */
    private final int[] entries;

    private int nextResponse;
    private int published;

    /** The requests before this index were on the ring at {@link #seenNanos}. */
    private int seenIndex;

    private long seenNanos;

    private BackRing(ByteBuffer shared, Abi abi, InflightLog log, int published) throws IOException {
        this.shared = shared;
        this.abi = abi;
        this.log = log;
        this.published = published;
        nextResponse = published;
        size = slots(shared, abi);
        owed = new ArrayDeque<>(log.recover(published));
        entries = new int[size];
        seenIndex = log.nextRequest();
        int index = log.nextRequest();
        for (int entry = 0; entry < size; entry++) {
            if (!owed.contains(entry)) {
                entries[index++ & (size - 1)] = entry;
            }
        }
    }

    /** Starts on a new ring or, if {@code resuming}, where the log says that a predecessor stopped. */
    static BackRing open(ByteBuffer shared, RingOffer offer, Path logFile, boolean resuming) throws IOException {
        int size = slots(shared, offer.abi());
        int published = shared.getInt(RSP_PROD);
        Optional<InflightLog> old = resuming ? InflightLog.open(logFile, offer, size) : Optional.empty();
        if (resuming && old.isEmpty() && shared.getInt(REQ_PROD) != published) {
            throw new IOException("the guest waits for requests, and their log " + logFile + " is missing or damaged");
        }
        InflightLog log = old.isPresent() ? old.get() : InflightLog.create(logFile, offer, size, published);
        try {
            return new BackRing(shared, offer.abi(), log, published);
        } catch (IOException e) {
            log.close();
            throw e;
        }
    }

    int size() {
        return size;
    }

    /** How many of a predecessor's requests are still to be taken again. */
    int owed() {
        return owed.size();
    }

    /** Copies the next request and returns its entry, or {@link #NONE}. */
    int take(byte[] request, long nowNanos) throws ProtocolException {
        if (!owed.isEmpty()) {
            seenNanos = nowNanos;
            log.read(owed.getFirst(), request);
            return owed.removeFirst();
        }
        int next = log.nextRequest();
        int produced = SharedMemory.acquire32(shared, REQ_PROD);
        if (produced == next) {
            return NONE;
        }
        if (Integer.compareUnsigned(produced - next, size - (next - published)) > 0) {
            throw new ProtocolException("the request index jumped from " + Integer.toUnsignedString(next) + " to "
                    + Integer.toUnsignedString(produced) + " on a ring of " + size);
        }
        if (next == seenIndex) {
            seenIndex = produced;
            seenNanos = nowNanos;
        }
        shared.get(slot(next), request, 0, abi.slotBytes);
        int entry = entries[next & (size - 1)];
        log.taken(entry, request);
        return entry;
    }

    /** When the request that was taken last was first seen on the ring. */
    long seenNanos() {
        return seenNanos;
    }

    /** Adds a response, which the guest sees after {@link #publish}. */
    void answer(int entry, long id, int operation, short status) {
        log.answering(entry, nextResponse);
        entries[nextResponse & (size - 1)] = entry;
        int slot = slot(nextResponse++);
        // This overwrites a request, so it must not come before the log's copy. Slots are aligned to four bytes only.
        SharedMemory.release32(shared, slot + Blkif.RESPONSE_ID, (int) id);
        SharedMemory.release32(shared, slot + Blkif.RESPONSE_ID + Integer.BYTES, (int) (id >>> Integer.SIZE));
        SharedMemory.release16(shared, slot + Blkif.RESPONSE_OPERATION, operation); // One byte, and padding.
        SharedMemory.release16(shared, slot + Blkif.RESPONSE_STATUS, status);
    }

    /** Shows the guest the responses, and says whether it wants a signal for them. */
    boolean publish() {
        int before = published;
        SharedMemory.release32(shared, RSP_PROD, nextResponse);
        // Or the guest could miss the index while we miss its wish to be told.
        VarHandle.fullFence();
        for (; published != nextResponse; published++) {
            log.answered(entries[published & (size - 1)]);
        }
        return Integer.compareUnsigned(published - shared.getInt(RSP_EVENT), published - before) < 0;
    }

    /** Asks for a signal with the next request. Returns false if one has come already, perhaps with no signal. */
    boolean enableSignal() {
        int next = log.nextRequest();
        shared.putInt(REQ_EVENT, next + 1);
        VarHandle.fullFence();
        return owed.isEmpty() && SharedMemory.acquire32(shared, REQ_PROD) == next;
    }

    @Override
    public void close() {
        log.close();
    }

    private int slot(int index) {
        return FIRST_SLOT + (index & (size - 1)) * abi.slotBytes;
    }

    private static int slots(ByteBuffer shared, Abi abi) {
        return Integer.highestOneBit((shared.capacity() - FIRST_SLOT) / abi.slotBytes);
    }
}
