package dev.blkmimic.plugins.loge;

import java.io.IOException;
import java.util.BitSet;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** Reads every block that the map names, and tells of those that are damaged. */
final class Audit {
    private static final int MAX_PROBLEMS = 100;

    private Audit() {}

    static void run(Platters platters, Shelf shelf, Consumer<String> problems) throws IOException {
        Geometry geometry = platters.geometry();
        BitSet sound = new BitSet();
        for (int first = 0; first < geometry.segments(); ) {
            int end = (int) Math.min(geometry.segments(), first + 4096L);
            if (shelf.space.runAt(first, end - first) < end - first) {
                platters.scan(
                        first,
                        end,
                        (segment, image, index) -> platters.header(image, index, segment)
                                .filter(header -> shelf.map.get(header.block()) == segment
                                        && platters.isWhole(header, image, index))
                                .ifPresent(header -> sound.set(header.block())));
            }
            first = end;
        }
        IntStream.range(0, geometry.blocks())
                .filter(block -> shelf.map.get(block) >= 0 && !sound.get(block))
                .limit(MAX_PROBLEMS)
                .forEach(block -> problems.accept(
                        "the block at byte " + (long) block * geometry.blockBytes() + " is damaged; write it again"));
    }
}
