package dev.blkmimic.shim.vhost;

import dev.blkmimic.shim.SharedMemory;
import java.net.ProtocolException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Comparator;
import java.util.stream.IntStream;

/**
 * Which requests of one queue have been taken and not answered, in memory that the front end keeps for our successor.
 * The layout and the order of the steps are those of the vhost-user specification, "Inflight I/O tracking". The
 * process may be killed between any two stores, so those whose order matters are releasing writes.
 */
final class InflightLog {
    // QueueRegionSplit
    private static final int VERSION = 8;
    private static final int DESC_NUM = 10;
    private static final int LAST_BATCH_HEAD = 12;
    private static final int USED_INDEX = 14;
    private static final int HEADER_BYTES = 16;

    // DescStateSplit
    private static final int INFLIGHT = 0;
    private static final int NEXT = 6;
    private static final int COUNTER = 8;
    private static final int ENTRY_BYTES = 16;

    private final ByteBuffer bytes;
    private final int entries;
    private long counter;

    InflightLog(ByteBuffer bytes, int entries) {
        this.bytes = bytes;
        this.entries = entries;
    }

    /** A log that nobody else will read. */
    static InflightLog unshared(int entries) {
        return new InflightLog(ByteBuffer.allocateDirect(bytesFor(entries)).order(ByteOrder.LITTLE_ENDIAN), entries);
    }

    /** The room for one queue, rounded to cache lines as other back ends do, so that they can take over from us. */
    static int bytesFor(int entries) {
        return (HEADER_BYTES + entries * ENTRY_BYTES + Short.BYTES + 63) & -64;
    }

    /** Whether a queue has run on this log before. */
    boolean isUsed() {
        return bytes.getShort(VERSION) != 0;
    }

    /** Finishes what a predecessor was doing, and returns the heads that it left unanswered, oldest first. */
    int[] recover(int queueSize, int usedIndex) throws ProtocolException {
        if (queueSize > entries || (isUsed() && bytes.getShort(VERSION) != 1)) {
            throw new ProtocolException("the in-flight log is too small for its queue, or of another version");
        }
        if (isUsed()) {
            clearBatch(Math.min(entries, (usedIndex - bytes.getChar(USED_INDEX)) & 0xffff));
        }
        bytes.putChar(DESC_NUM, (char) entries);
        SharedMemory.release16(bytes, USED_INDEX, usedIndex);
        SharedMemory.release16(bytes, VERSION, 1);

        long[] counters = new long[queueSize];
        Arrays.setAll(counters, head -> bytes.getLong(entry(head) + COUNTER));
        counter = Arrays.stream(counters).max().orElse(0) + 1;
        return IntStream.range(0, queueSize)
                .filter(head -> bytes.get(entry(head) + INFLIGHT) != 0)
                .boxed()
                .sorted(Comparator.comparingLong(head -> counters[head]))
                .mapToInt(Integer::intValue)
                .toArray();
    }

    void taken(int head) {
        bytes.putLong(entry(head) + COUNTER, counter++);
        SharedMemory.release16(bytes, entry(head) + INFLIGHT, 1); // The flag is one byte, and padding follows it.
    }

    /** Adds a head to the batch that the used ring's index is about to publish. */
    void answering(int head) {
        SharedMemory.release16(bytes, entry(head) + NEXT, bytes.getChar(LAST_BATCH_HEAD));
        SharedMemory.release16(bytes, LAST_BATCH_HEAD, head);
    }

    /** The used ring's index has published a batch. */
    void answered(int count, int usedIndex) {
        clearBatch(count);
        SharedMemory.release16(bytes, USED_INDEX, usedIndex);
    }

    private void clearBatch(int count) {
        int head = bytes.getChar(LAST_BATCH_HEAD);
        for (int i = 0; i < count && head < entries; i++) {
            bytes.put(entry(head) + INFLIGHT, (byte) 0);
            head = bytes.getChar(entry(head) + NEXT);
        }
    }

    private static int entry(int head) {
        return HEADER_BYTES + head * ENTRY_BYTES;
    }
}
