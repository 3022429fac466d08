package dev.blkmimic.lab.sim;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Extents;
import dev.blkmimic.spi.device.Payload;
import dev.blkmimic.spi.device.Result;
import it.unimi.dsi.fastutil.ints.IntArrayList;
import it.unimi.dsi.fastutil.longs.Long2IntMap;
import it.unimi.dsi.fastutil.longs.Long2IntRBTreeMap;
import it.unimi.dsi.fastutil.longs.LongIterator;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;

/** Data in pages off the heap, which exist from their first write until they are trimmed or zeroed. */
final class SparseContents implements Contents {
    private static final int PAGE_BYTES = 4096;
    private static final int SLAB_PAGES = 256;
    private static final int ABSENT = -1;
    private static final byte[] ZEROES = new byte[PAGE_BYTES];

    private final Long2IntRBTreeMap frameOfPage = new Long2IntRBTreeMap();
    private final List<ByteBuffer> slabs = new ArrayList<>();
    private final IntArrayList freeFrames = new IntArrayList();
    private final boolean thin;
    private long maxPages;

    SparseContents(long limitBytes, boolean thin) {
        this.thin = thin;
        maxPages = limitBytes / PAGE_BYTES;
        frameOfPage.defaultReturnValue(ABSENT);
    }

    @Override
    public Result apply(Command command) {
        switch (command.op()) {
            case READ -> read(command.offset(), command.payload());
            case WRITE -> {
                if (!reserve(command.offset(), command.payload().bytes())) {
                    return Result.NO_SPACE;
                }
                write(command.offset(), command.payload());
            }
            case TRIM, ZERO -> erase(command.offset(), command.end(), command.keepAllocated());
            case EXTENTS -> describe(command.offset(), command.end(), command.extents());
            case FLUSH -> {}
        }
        return Result.OK;
    }

    @Override
    public void expect(Command command) {
        if (command.op() == Op.WRITE && (long) freeFrames.size() * PAGE_BYTES <= command.length() + PAGE_BYTES) {
            reserve(command.offset(), command.payload().bytes());
        }
    }

    private void read(long offset, Payload payload) {
        for (int done = 0; done < payload.bytes(); ) {
            int inPage = (int) ((offset + done) % PAGE_BYTES);
            int count = Math.min(PAGE_BYTES - inPage, payload.bytes() - done);
            int frame = frameOfPage.get((offset + done) / PAGE_BYTES);
            if (frame == ABSENT) {
                payload.zero(done, count);
            } else {
                payload.copyFrom(done, slab(frame), index(frame) + inPage, count);
            }
            done += count;
        }
    }

    private void write(long offset, Payload payload) {
        for (int done = 0; done < payload.bytes(); ) {
            int inPage = (int) ((offset + done) % PAGE_BYTES);
            int count = Math.min(PAGE_BYTES - inPage, payload.bytes() - done);
            long page = (offset + done) / PAGE_BYTES;
            int frame = frameOfPage.get(page);
            boolean fresh = frame == ABSENT;
            if (fresh) {
                frame = freeFrames.popInt();
                frameOfPage.put(page, frame);
                if (count < PAGE_BYTES) {
                    slab(frame).put(index(frame), ZEROES);
                }
            }
            payload.copyTo(done, slab(frame), index(frame) + inPage, count);
            if (thin && fresh && slab(frame).slice(index(frame), PAGE_BYTES).equals(ByteBuffer.wrap(ZEROES))) {
                frameOfPage.remove(page);
                freeFrames.push(frame);
            }
            done += count;
        }
    }

    private boolean reserve(long offset, int length) {
        int missing = 0;
        for (long page = offset / PAGE_BYTES; length > 0 && page * PAGE_BYTES < offset + length; page++) {
            missing += frameOfPage.containsKey(page) ? 0 : 1;
        }
        if ((long) frameOfPage.size() + missing > maxPages) {
            return false;
        }
        while (freeFrames.size() < missing) {
            try {
                slabs.add(ByteBuffer.allocateDirect(SLAB_PAGES * PAGE_BYTES));
            } catch (OutOfMemoryError e) {
                // The JVM's own limit is lower than ours. Each refusal takes it a while, so do not ask again.
                maxPages = (long) slabs.size() * SLAB_PAGES;
                return false;
            }
            for (int i = 1; i <= SLAB_PAGES; i++) {
                freeFrames.push(slabs.size() * SLAB_PAGES - i);
            }
        }
        return true;
    }

    private void erase(long start, long end, boolean keepAllocated) {
        Iterator<Long2IntMap.Entry> pages = frameOfPage
                .subMap(start / PAGE_BYTES, (end - 1) / PAGE_BYTES + 1)
                .long2IntEntrySet()
                .iterator();
        while (pages.hasNext()) {
            Long2IntMap.Entry entry = pages.next();
            long base = entry.getLongKey() * PAGE_BYTES;
            int frame = entry.getIntValue();
            int from = (int) Math.max(0, start - base);
            int count = (int) Math.min(PAGE_BYTES, end - base) - from;
            if (count == PAGE_BYTES && !keepAllocated) {
                pages.remove();
                freeFrames.push(frame);
            } else {
                slab(frame).put(index(frame) + from, ZEROES, 0, count);
            }
        }
    }

    private void describe(long start, long end, Extents extents) {
        LongIterator pages = frameOfPage.keySet().iterator(start / PAGE_BYTES - 1);
        for (long at = start; at < end; ) {
            long dataStart = pages.hasNext() ? Math.min(end, pages.nextLong() * PAGE_BYTES) : end;
            if (dataStart > at && !extents.add(dataStart - at, Extents.HOLE | Extents.ZERO)) {
                return;
            }
            long dataEnd = Math.min(end, dataStart + PAGE_BYTES);
            if (dataStart < end && !extents.add(dataEnd - Math.max(at, dataStart), Extents.DATA)) {
                return;
            }
            at = dataEnd;
        }
    }

    private ByteBuffer slab(int frame) {
        return slabs.get(frame / SLAB_PAGES);
    }

    private static int index(int frame) {
        return frame % SLAB_PAGES * PAGE_BYTES;
    }
}
