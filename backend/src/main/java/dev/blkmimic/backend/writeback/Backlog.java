package dev.blkmimic.backend.writeback;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.Gate;
import dev.blkmimic.backend.engine.GuestRequest;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Payload;
import dev.blkmimic.spi.device.Result;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The acknowledged writes that the device has yet to finish, in the order of their arrival and by offset. Slots and
 * data are both rings, freed from the oldest write on. A write that fails stays, and is tried again.
 */
final class Backlog {
    private static final Logger LOG = LoggerFactory.getLogger(Backlog.class);
    private static final long RETRY_NANOS = 1_000_000_000;

    private final Journal journal;
    private final Gate.Engine engine;
    private final Entry[] entries = new Entry[Journal.SLOTS];
    private final NavigableMap<Long, Entry> byOffset = new TreeMap<>();
    private final List<Entry> toRetry = new ArrayList<>();
    private long oldest;
    private long next;

    /** Counts up for ever; its remainder is the next place in the data. */
    private long nextPosition;

    private long bytes;
    private int inEngine;
    private int failing;
    private Result failure = Result.OK;
    private long retryAtNanos = Clock.NEVER;

    Backlog(Journal journal, Gate.Engine engine) {
        this.journal = journal;
        this.engine = engine;
        Arrays.setAll(entries, Entry::new);
    }

    /** The number that the next write will get. */
    long mark() {
        return next;
    }

    /** Whether the device has every write before a mark. The rest are told to hurry. */
    boolean drainedTo(long mark) {
        if (mark > oldest) {
            // Only the newest is likely to wait for a neighbour; older ones are hurried as they come to the front.
            engine.hurry(entry(oldest));
            engine.hurry(entry(mark - 1));
        }
        return mark <= oldest;
    }

    /** Why the device refuses some of the writes, or {@link Result#OK}. */
    Result failure() {
        return failing == 0 ? Result.OK : failure;
    }

    long bytes() {
        return bytes;
    }

    boolean isEmpty() {
        return oldest == next;
    }

    boolean isIdle() {
        return inEngine == 0;
    }

    boolean hasRoom(long length) {
        return isEmpty()
                || (next - oldest < Journal.SLOTS
                        && positionFor(length) + length - entry(oldest).position <= journal.dataBytes());
    }

    /** Takes a copy of a write that fits and overlaps none, and sends the copy on. */
    void add(Disk disk, GuestRequest write) {
        long start = disk.startBytes() + write.offset();
        Entry entry = entry(next++);
        entry.position = positionFor(write.length());
        nextPosition = entry.position + ((write.length() + NativeMemory.PAGE_BYTES - 1) & -NativeMemory.PAGE_BYTES);
        journal.commit(entry.slot, start, (int) (entry.position % journal.dataBytes()), write.payload());
        entry.owner = disk;
        entry.start = start;
        entry.prepare(Op.WRITE, write.offset(), write.length());
        journal.lend(entry.slot, entry.payload());
        byOffset.put(start, entry);
        bytes += write.length();
        entry.send();
    }

    /**
     * Looks for writes in a range of the device, and tells them to hurry.
     *
     * @return null if there is none, {@link Result#OK} if they are on their way, or else why one cannot be written
     */
    @Nullable
    Result conflict(long start, long end) {
        Result conflict = null;
        Map.Entry<Long, Entry> found = byOffset.lowerEntry(end);
        for (; found != null && found.getValue().deviceEnd() > start; found = byOffset.lowerEntry(found.getKey())) {
            if (found.getValue().failed) {
                return failure;
            }
            engine.hurry(found.getValue());
            conflict = Result.OK;
        }
        return conflict;
    }

    /** Fills a read's payload, if the writes here cover all of it. */
    boolean serve(long start, Payload payload) {
        long end = start + payload.bytes();
        for (long at = start; at < end; ) {
            Map.Entry<Long, Entry> found = byOffset.floorEntry(at);
            if (found == null || found.getValue().deviceEnd() <= at) {
                return false;
            }
            Entry entry = found.getValue();
            int length = (int) (Math.min(end, entry.deviceEnd()) - at);
            journal.copy(entry.slot, (int) (at - entry.start), payload, (int) (at - start), length);
            at += length;
        }
        return true;
    }

    /** Sends failed writes again when it is time, and returns how many. */
    int retry(long nowNanos) {
        if (toRetry.isEmpty()) {
            return 0;
        }
        retryAtNanos = Math.min(retryAtNanos, nowNanos + RETRY_NANOS);
        if (nowNanos < retryAtNanos) {
            return 0;
        }
        int count = toRetry.size();
        toRetry.forEach(Entry::send);
        toRetry.clear();
        retryAtNanos = Clock.NEVER;
        return count;
    }

    long retryAtNanos() {
        return retryAtNanos;
    }

    /** Data is kept in one piece, so a write that would reach past the end starts the next lap. */
    private long positionFor(long length) {
        long left = journal.dataBytes() - nextPosition % journal.dataBytes();
        return length <= left ? nextPosition : nextPosition + left;
    }

    private Entry entry(long number) {
        return entries[(int) (number % Journal.SLOTS)];
    }

    private final class Entry extends GuestRequest {
        final int slot;
        long position;
        long start;
        boolean failed;

        /** Null once the device has it. */
        @Nullable
        Disk owner;

        Entry(int slot) {
            this.slot = slot;
        }

        long deviceEnd() {
            return start + length();
        }

        void send() {
            inEngine++;
            engine.write(Objects.requireNonNull(owner), this);
        }

        @Override
        public void complete(Result result) {
            inEngine--;
            if (result != Result.OK) {
                fail(result);
                return;
            }
            journal.clear(slot);
            byOffset.remove(start);
            bytes -= length();
            failing -= failed ? 1 : 0;
            failed = false;
            owner = null;
            while (oldest < next && entry(oldest).owner == null) {
                oldest++;
            }
        }

        private void fail(Result result) {
            if (failing == 0) {
                LOG.error("the device refused an acknowledged write ({}); it is kept and tried again", result);
            }
            failing += failed ? 0 : 1;
            failed = true;
            failure = result;
            toRetry.add(this);
        }
    }
}
