package dev.blkmimic.plugins.loge;

import java.io.IOException;
import java.util.BitSet;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** Reads every mapped block, and reports those that are damaged. */
final class BlockCheck {
    private static final int MAX_PROBLEMS = 100;

    private BlockCheck() {}

    static void run(SegmentIo segmentIo, SegmentStore segmentStore, Consumer<String> problems) throws IOException {
        SegmentGeometry geometry = segmentIo.geometry();
        BitSet sound = new BitSet();
        for (int first = 0; first < geometry.segments(); ) {
            int end = (int) Math.min(geometry.segments(), first + 4096L);
            if (segmentStore.space.runAt(first, end - first) < end - first) {
                segmentIo.scan(
                        first,
                        end,
                        (segment, image, index) -> segmentIo
                                .header(image, index, segment)
                                .filter(header -> segmentStore.map.get(header.block()) == segment
                                        && segmentIo.isWhole(header, image, index))
                                .ifPresent(header -> sound.set(header.block())));
            }
            first = end;
        }
        IntStream.range(0, geometry.blocks())
                .filter(block -> segmentStore.map.get(block) >= 0 && !sound.get(block))
                .limit(MAX_PROBLEMS)
                .forEach(block -> problems.accept(
                        "the block at byte " + (long) block * geometry.blockBytes() + " is damaged; write it again"));
    }
}
