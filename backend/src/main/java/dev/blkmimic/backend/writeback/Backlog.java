package dev.blkmimic.backend.writeback;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.Gate;
import dev.blkmimic.backend.engine.GuestRequest;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Payload;
import dev.blkmimic.spi.device.Result;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The acknowledged writes that the device has yet to finish, by offset and, for each disk, by age. A write that the device
 * refuses stays, and is tried again. It holds up nothing but the disk that it lies on.
 */
final class Backlog {
    private static final Logger LOG = LoggerFactory.getLogger(Backlog.class);
    private static final long RETRY_NANOS = 1_000_000_000;

    /** The writes of one disk that are on their first way to the device, oldest first. */
    static final class Outgoing {
        private @Nullable Entry oldest;
        private @Nullable Entry newest;
    }

    private final Journal journal;
    private final Gate.Engine engine;
    private final BufferSpace space;
    private final ArrayDeque<Entry> free = new ArrayDeque<>();
    private final NavigableMap<Long, Entry> byOffset = new TreeMap<>();
    private final NavigableMap<Long, Entry> refused = new TreeMap<>();
    private final List<Entry> toRetry = new ArrayList<>();
    private long next;
    private long bytes;
    private int inEngine;
    private long retryAtNanos = Clock.NEVER;

    Backlog(Journal journal, Gate.Engine engine) {
        this.journal = journal;
        this.engine = engine;
        space = new BufferSpace(journal.dataBytes());
        for (int slot = 0; slot < Journal.SLOTS; slot++) {
            free.addLast(new Entry(slot));
        }
    }

    /** The number that the next write will get. The caller is going to wait for a disk's writes before it. */
    long mark(Outgoing writes) {
        // Only the newest is likely to wait for a neighbour; older ones are hurried as they come to the front.
        if (writes.newest != null) {
            engine.hurry(writes.newest);
        }
        return next;
    }

    /** Whether the device has finished, or refused, every write of a disk before a mark. */
    boolean drainedTo(Outgoing writes, long mark) {
        if (writes.oldest == null || writes.oldest.number >= mark) {
            return true;
        }
        engine.hurry(writes.oldest);
        return false;
    }

    /** Why the device refuses a write in a range of it, or {@link Result#OK}. */
    Result failure(long start, long end) {
        Map.Entry<Long, Entry> found = refused.isEmpty() ? null : refused.lowerEntry(end);
        return found == null || found.getValue().deviceEnd() <= start ? Result.OK : found.getValue().failure;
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
    boolean add(Disk disk, Outgoing writes, GuestRequest write) {
        int place = free.isEmpty() ? BufferSpace.NO_ROOM : space.take((int) write.length());
        if (place == BufferSpace.NO_ROOM) {
            return false;
        }
        Entry entry = free.removeFirst();
        entry.start = disk.startBytes() + write.offset();
        entry.place = place;
        entry.number = next++;
        entry.owner = disk;
        journal.commit(entry.slot, entry.start, place, write.payload());
        entry.prepare(Op.WRITE, write.offset(), write.length());
        journal.lend(entry.slot, entry.payload());
        byOffset.put(entry.start, entry);
        bytes += write.length();
        entry.link(writes);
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
        for (; found != null && found.getValue().deviceEnd() > start; found = byOffset.lowerEntry(found.getKey())) {
            if (found.getValue().failure != Result.OK) {
                return found.getValue().failure;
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

    private final class Entry extends GuestRequest {
        final int slot;
        int place;
        long number;
        long start;
        Result failure = Result.OK;

        @Nullable
        Disk owner;

        private @Nullable Outgoing list;
        private @Nullable Entry older;
        private @Nullable Entry newer;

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
            unlink();
            if (result != Result.OK) {
                keep(result);
                return;
            }
            journal.clear(slot);
            byOffset.remove(start);
            if (failure != Result.OK) {
                refused.remove(start);
                failure = Result.OK;
            }
            bytes -= length();
            owner = null;
            space.free(place, (int) length());
            free.addLast(this);
        }

        private void keep(Result result) {
            if (refused.isEmpty()) {
                LOG.error("the device refused an acknowledged write ({}); it is kept and tried again", result);
            }
            failure = result;
            refused.put(start, this);
            toRetry.add(this);
        }

        void link(Outgoing writes) {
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
