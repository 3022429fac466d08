package dev.blkmimic.backend.writeback;

import dev.blkmimic.backend.stage.Completion;
import dev.blkmimic.backend.stage.DiskView;
import dev.blkmimic.backend.stage.IoRequest;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Payload;
import dev.blkmimic.spi.device.Result;
import java.util.ArrayDeque;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The acknowledged writes that the device has yet to finish, by offset and, for each disk, by age. A write that the device
 * refuses stays, and is tried again. It holds up nothing but the disk that it lies on.
 */
final class BufferedWrites {
    private static final Logger LOG = LoggerFactory.getLogger(BufferedWrites.class);
    private static final long RETRY_NANOS = 1_000_000_000;

    /** The writes of one disk that are on their first way to the device, oldest first. */
    static final class Outgoing {
        private @Nullable Entry oldest;
        private @Nullable Entry newest;
    }

    private final Journal journal;
    private final Consumer<IoRequest> below;
    private final BufferSpace space;
    private final ArrayDeque<Entry> free = new ArrayDeque<>();
    private final NavigableMap<Long, Entry> byOffset = new TreeMap<>();
    private final NavigableMap<Long, Entry> refused = new TreeMap<>();
    private final ArrayDeque<Entry> toRetry = new ArrayDeque<>();
    private long next;
    private long bytes;
    private int inEngine;
    private long retryAtNanos = Clock.NEVER;

    /** Writes that are in the journal already are taken for ones that the device has refused. */
    BufferedWrites(Journal journal, Consumer<IoRequest> below, DiskView device) {
        this.journal = journal;
        this.below = below;
        space = new BufferSpace(journal.dataBytes());
        for (int slot = 0; slot < Journal.SLOTS; slot++) {
            Entry entry = new Entry(slot);
            if (journal.isPending(slot)) {
                space.reserve(journal.place(slot), journal.length(slot));
                entry.load(device, 0);
                entry.keep(Result.IO_ERROR);
            } else {
                free.addLast(entry);
            }
        }
    }

    /** The number that the next write will get. The caller is going to wait for a disk's writes before it. */
    long mark(Outgoing writes) {
        // Only the newest is likely to wait for a neighbour; older ones are hurried as they come to the front.
        if (writes.newest != null) {
            writes.newest.markWaitedFor();
        }
        return next;
    }

    /** Whether the device has finished, or refused, every write of a disk before a mark. */
    boolean drainedTo(Outgoing writes, long mark) {
        if (writes.oldest == null || writes.oldest.number >= mark) {
            return true;
        }
        writes.oldest.markWaitedFor();
        return false;
    }

    /** Why the device refuses a write in a range of it, or {@link Result#OK}. */
    Result failure(long start, long end) {
        Map.Entry<Long, Entry> found = refused.isEmpty() ? null : refused.lowerEntry(end);
        return found == null || found.getValue().end() <= start ? Result.OK : found.getValue().failure;
    }

    boolean isFailing() {
        return !refused.isEmpty();
    }

    /** Whether waiting will make room: some write is here that the device has not refused. */
    boolean isDraining() {
        return byOffset.size() > refused.size();
    }

    long bytes() {
        return bytes;
    }

    boolean isEmpty() {
        return byOffset.isEmpty();
    }

    boolean isIdle() {
        return inEngine == 0;
    }

    /** Takes a copy of a write that overlaps none, and sends the copy on. Returns false if there is no room. */
    boolean add(Outgoing writes, IoRequest write, long nowNanos) {
        int place = free.isEmpty() ? BufferSpace.NO_ROOM : space.take((int) write.length());
        if (place == BufferSpace.NO_ROOM) {
            return false;
        }
        Entry entry = free.removeFirst();
        journal.commit(entry.slot(), write.offset(), place, write.payload());
        entry.load(write.disk(), nowNanos);
        entry.link(writes, next++);
        entry.send();
        return true;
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
        for (; found != null && found.getValue().end() > start; found = byOffset.lowerEntry(found.getKey())) {
            if (found.getValue().failure != Result.OK) {
                return found.getValue().failure;
            }
            found.getValue().markWaitedFor();
            conflict = Result.OK;
        }
        return conflict;
    }

    /** Fills a read's payload, if the writes here cover all of it. */
    boolean serve(long start, Payload payload) {
        long end = start + payload.bytes();
        for (long at = start; at < end; ) {
            Map.Entry<Long, Entry> found = byOffset.floorEntry(at);
            if (found == null || found.getValue().end() <= at) {
                return false;
            }
            Entry entry = found.getValue();
            int length = (int) (Math.min(end, entry.end()) - at);
            journal.copy(entry.slot(), (int) (at - entry.offset()), payload, (int) (at - start), length);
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
        for (int i = 0; i < count; i++) {
            Entry entry = toRetry.removeFirst();
            entry.restartDeadline(nowNanos);
            entry.send();
        }
        retryAtNanos = Clock.NEVER;
        return count;
    }

    long retryAtNanos() {
        return retryAtNanos == Clock.NEVER && !toRetry.isEmpty() ? 0 : retryAtNanos;
    }

    private final class Entry extends IoRequest implements Completion {
        private final int slot;
        private final Payload data = new Payload();
        private long number;
        private Result failure = Result.OK;
        private @Nullable Outgoing list;
        private @Nullable Entry older;
        private @Nullable Entry newer;

        Entry(int slot) {
            this.slot = slot;
        }

        int slot() {
            return slot;
        }

        /** Becomes the write that its slot of the journal holds. */
        void load(DiskView disk, long nowNanos) {
            prepare(disk, Op.WRITE, journal.deviceOffset(slot), journal.length(slot), nowNanos);
            data.clear();
            journal.lend(slot, data);
            setPayload(data);
            byOffset.put(offset(), this);
            bytes += length();
        }

        void send() {
            inEngine++;
            onCompletion(this);
            below.accept(this);
        }

        @Override
        public void completed(IoRequest request, Result result) {
            inEngine--;
            unlink();
            if (result != Result.OK) {
                keep(result);
                return;
            }
            journal.clear(slot);
            byOffset.remove(offset());
            if (failure != Result.OK) {
                refused.remove(offset());
                failure = Result.OK;
            }
            bytes -= length();
            space.free(journal.place(slot), (int) length());
            free.addLast(this);
        }

        void keep(Result result) {
            if (refused.isEmpty()) {
                LOG.error("the device refused an acknowledged write ({}); it is kept and tried again", result);
            }
            failure = result;
            refused.put(offset(), this);
            toRetry.add(this);
        }

        void link(Outgoing writes, long newNumber) {
            number = newNumber;
            list = writes;
            older = writes.newest;
            if (older == null) {
                writes.oldest = this;
            } else {
                older.newer = this;
            }
            writes.newest = this;
        }

        private void unlink() {
            if (list == null) {
                return;
            }
            if (older == null) {
                list.oldest = newer;
            } else {
                older.newer = newer;
            }
            if (newer == null) {
                list.newest = older;
            } else {
                newer.older = older;
            }
            list = null;
            older = null;
            newer = null;
        }
    }
}
