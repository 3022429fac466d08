package dev.blkmimic.lab.driver;

import dev.blkmimic.backend.linux.EventFd;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.backend.vhost.SplitRing;
import java.io.IOException;
import java.lang.invoke.VarHandle;
import java.nio.ByteBuffer;

/** The guest's side of a split virtqueue with event indices. Places are offsets into the shared memory. */
public final class DriverQueue implements AutoCloseable {
    public static final int NONE = -1;

    final int descriptorsAt;
    final int availAt;
    final int usedAt;
    final EventFd kick = EventFd.create();
    final EventFd call = EventFd.create();

    private final ByteBuffer memory;
    private final int size;
    private int nextAvail;
    private int publishedAvail;
    private int nextUsed;

    /** Lays a queue out in the {@link #bytesFor} bytes from {@code start}. */
    public DriverQueue(ByteBuffer memory, int start, int size) throws IOException {
        this.memory = memory;
        this.size = size;
        descriptorsAt = start;
        availAt = start + bytesFor(size) / 3;
        usedAt = availAt + bytesFor(size) / 3;
    }

    public static int bytesFor(int size) {
        return 3 * Math.max(NativeMemory.PAGE_BYTES, size * SplitRing.DESC_BYTES);
    }

    public int size() {
        return size;
    }

    /** Fills in a descriptor of the queue's own table. */
    public void describe(int index, long at, int length, int flags, int next) {
        describeAt(descriptorsAt + index * SplitRing.DESC_BYTES, at, length, flags, next);
    }

    /** Fills in a descriptor anywhere, as in an indirect table. */
    public void describeAt(int descriptor, long at, int length, int flags, int next) {
        memory.putLong(descriptor + SplitRing.DESC_ADDRESS, VhostClient.GUEST_BASE + at)
                .putInt(descriptor + SplitRing.DESC_LENGTH, length)
                .putChar(descriptor + SplitRing.DESC_FLAGS, (char) flags)
                .putChar(descriptor + SplitRing.DESC_NEXT, (char) next);
    }

    /** Adds a request, which the back end sees after {@link #publish}. */
    public void add(int head) {
        memory.putChar(availAt + SplitRing.availEntry(nextAvail++ & (size - 1)), (char) head);
    }

    /** Shows the back end what was added, and kicks it if it has asked for that. */
    public void publish() {
        int before = publishedAvail;
        publishedAvail = nextAvail;
        VarHandle.releaseFence();
        memory.putChar(availAt + SplitRing.INDEX, (char) nextAvail);
        VarHandle.fullFence();
        if (SplitRing.passed(memory.getChar(usedAt + SplitRing.usedEntry(size)), before, nextAvail)) {
            kick.signal();
        }
    }

    /** The head of the next answered request, or {@link #NONE}. */
    public int take() {
        return usedIndex() == (nextUsed & 0xffff)
                ? NONE
                : memory.getInt(usedAt + SplitRing.usedEntry(nextUsed++ & (size - 1)));
    }

    /** Asks for an interrupt with the next answer. Returns false if one has come already. */
    public boolean wantInterrupt() {
        memory.putChar(availAt + SplitRing.availEntry(size), (char) nextUsed);
        VarHandle.fullFence();
        return usedIndex() == (nextUsed & 0xffff);
    }

    /** How many requests the back end has answered, modulo 65,536. */
    public int usedIndex() {
        int index = memory.getChar(usedAt + SplitRing.INDEX);
        VarHandle.acquireFence();
        return index;
    }

    @Override
    public void close() {
        kick.close();
        call.close();
    }
}
