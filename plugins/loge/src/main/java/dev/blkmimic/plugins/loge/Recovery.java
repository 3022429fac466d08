package dev.blkmimic.plugins.loge;

import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/**
 * Recovery (§4.1): loads the checkpoint and scans the zones that have been written since, or without one scans all.
 *
 * <p>A write counts if any header or the superblock calls it committed. Later writes count in their order, for as long
 * as each is found whole. The rest must be erased before their numbers are used again.
 */
final class Recovery {
    private static final int PAGE_BLOCKS = 1 << 15;

    private record Found(SegmentHeader header, int segment, boolean whole) {}

    final BlockMap map;

    /** The segments of writes that do not count. */
    final List<Integer> rejected = new ArrayList<>();

    /** The last write that counts. */
    long committed;

    Superblock superblock;

    /** Whether the map comes from the segments alone. */
    boolean scannedAll;

    /** Blocks whose newest copy a full scan found corrupt. */
    int corrupt;

    private final SegmentIo segmentIo;
    private final SegmentGeometry geometry;
    private final NavigableMap<Long, List<Found>> undecided = new TreeMap<>();

    /** The sequence of the copy that each block is mapped to, in pages. Only recovery needs it. */
    private final Map<Integer, Memory> sequences = new HashMap<>();

    private final BitSet corruptBlocks = new BitSet();

    Recovery(SegmentIo segmentIo) throws IOException {
        this.segmentIo = segmentIo;
        geometry = segmentIo.geometry();
        map = new BlockMap(segmentIo.context(), geometry);
        Optional<Superblock> found =
                segmentIo.member().note(Superblock.MIN_BYTES).map(Superblock::decode);
        superblock = found.orElse(Superblock.EMPTY);
        committed = superblock.committed();
        scannedAll = found.isEmpty() || segmentIo.context().options().get(Loge.SCAN) || !loadCheckpoint();
        int zoneSegments = geometry.zoneSegments();
        for (long first = 0; first < geometry.segments(); first += zoneSegments) {
            if (scannedAll || superblock.zones().get((int) (first / zoneSegments))) {
                segmentIo.scan((int) first, (int) Math.min(geometry.segments(), first + zoneSegments), this::visit);
            }
        }
        while (isWhole(undecided.get(committed + 1))) {
            commit(committed + 1);
        }
        undecided.values().forEach(write -> write.forEach(each -> rejected.add(each.segment)));
        sequences.values().forEach(segmentIo.context()::give);
        sequences.clear();
        corrupt = corruptBlocks.cardinality();
    }

    private boolean loadCheckpoint() throws IOException {
        if (superblock.area() == Superblock.NO_AREA) {
            return true;
        }
        if (superblock.area() != 0 && superblock.area() != 1) {
            return false;
        }
        CRC32C crc = new CRC32C();
        for (int i = 0; i < map.pages.size(); i++) {
            Memory page = map.pages.get(i);
            long offset = geometry.areaOffset(superblock.area()) + (long) i * BlockMap.PAGE_BYTES;
            // A page that cannot be read fails the checksum.
            segmentIo
                    .context()
                    .await(done -> segmentIo
                            .member()
                            .read(offset, page, 0, page.bytes().capacity(), result -> done.accept(Result.OK)));
            crc.update(page.bytes().slice());
        }
        if ((int) crc.getValue() != superblock.sum()) {
            map.clear();
            return false;
        }
        return true;
    }

    private void visit(int segment, Memory image, int index) {
        segmentIo.header(image, index, segment).ifPresent(header -> {
            commit(header.committed());
            if (scannedAll || header.sequence() > superblock.checkpointed()) {
                Found found = new Found(header, segment, segmentIo.isWhole(header, image, index));
                if (header.sequence() <= committed) {
                    apply(found);
                } else {
                    undecided
                            .computeIfAbsent(header.sequence(), unused -> new ArrayList<>())
                            .add(found);
                }
            }
        });
    }

    private void commit(long sequence) {
        committed = Math.max(committed, sequence);
        while (!undecided.isEmpty() && undecided.firstKey() <= committed) {
            undecided.pollFirstEntry().getValue().forEach(this::apply);
        }
    }

    /**
     * A newest copy that is corrupt stays in the map, so that reading it fails. Only without a checkpoint can it be
     * the remains of a trimmed block.
     */
    private void apply(Found found) {
        int block = found.header.block();
        ByteBuffer page = sequences
                .computeIfAbsent(block / PAGE_BLOCKS, unused -> zeroedPage())
                .bytes();
        int index = block % PAGE_BLOCKS * Long.BYTES;
        if (found.header.sequence() > page.getLong(index)) {
            page.putLong(index, found.header.sequence());
            boolean givenUp = scannedAll && !found.whole;
            map.set(block, givenUp ? BlockMap.TRIMMED : found.segment);
            corruptBlocks.set(block, givenUp);
        }
    }

    private Memory zeroedPage() {
        int bytes = Math.min(geometry.blocks(), PAGE_BLOCKS) * Long.BYTES;
        Memory page = segmentIo.context().take(bytes);
        page.bytes().put(0, new byte[bytes]);
        return page;
    }

    private static boolean isWhole(@Nullable List<Found> write) {
        return write != null
                && write.size() == write.get(0).header.count()
                && write.stream().allMatch(Found::whole);
    }
}
