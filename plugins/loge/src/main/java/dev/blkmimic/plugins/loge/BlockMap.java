package dev.blkmimic.plugins.loge;

import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.layout.LayoutContext;
import java.io.IOException;
import java.nio.IntBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;

/** The indirection table (§4): four bytes a block, off the heap, in pages that are stored as they are. */
final class BlockMap {
    /** The block has never been written. */
    static final int UNWRITTEN = -2;

    /** The block has been given up. It reads as zeroes, but a scan may find an old copy of it. */
    static final int TRIMMED = -1;

    static final int PAGE_BYTES = 1 << 20;
    private static final int PAGE_BLOCKS = PAGE_BYTES / Integer.BYTES;

    final List<Memory> pages = new ArrayList<>();
    private final IntBuffer[] views;
    private final SegmentGeometry geometry;
    private int displaced;
    private long version;

    BlockMap(LayoutContext context, SegmentGeometry geometry) {
        this.geometry = geometry;
        for (long at = 0; at < geometry.mapBytes(); at += PAGE_BYTES) {
            pages.add(context.allocate((int) Math.min(PAGE_BYTES, geometry.mapBytes() - at)));
        }
        views = pages.stream().map(page -> page.bytes().slice().asIntBuffer()).toArray(IntBuffer[]::new);
    }

    /** A segment, {@link #UNWRITTEN} or {@link #TRIMMED}. */
    int get(int block) {
        return views[block / PAGE_BLOCKS].get(block % PAGE_BLOCKS) + UNWRITTEN;
    }

    void set(int block, int segment) {
        displaced -= isDisplaced(block) ? 1 : 0;
        views[block / PAGE_BLOCKS].put(block % PAGE_BLOCKS, segment - UNWRITTEN);
        displaced += isDisplaced(block) ? 1 : 0;
        version++;
    }

    boolean isDisplaced(int block) {
        return get(block) >= 0 && get(block) != geometry.homeOf(block);
    }

    /** How many blocks are away from their homes. */
    int displaced() {
        return displaced;
    }

    /** Changes whenever the map does. */
    long version() {
        return version;
    }

    void clear() {
        pages.forEach(page -> page.bytes().put(0, new byte[page.bytes().capacity()]));
    }

    /** The segments that it points to, after its pages have been filled in. */
    BitSet survey() throws IOException {
        BitSet used = new BitSet(geometry.segments());
        displaced = 0;
        for (int block = 0; block < geometry.blocks(); block++) {
            int segment = get(block);
            if (segment >= geometry.segments() || segment < UNWRITTEN || (segment >= 0 && used.get(segment))) {
                throw new IOException("the map contradicts the segments; rebuild it with --layout loge,scan=on");
            }
            if (segment >= 0) {
                used.set(segment);
                displaced += isDisplaced(block) ? 1 : 0;
            }
        }
        return used;
    }
}
