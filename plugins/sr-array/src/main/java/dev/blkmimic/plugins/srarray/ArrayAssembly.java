package dev.blkmimic.plugins.srarray;

import dev.blkmimic.spi.layout.LayoutContext;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Assembles the array at a start: decides from their superblocks which of the members present are up to date.
 *
 * @param newest the superblock with the highest generation
 * @param current the superblocks of those members, by slot
 */
record ArrayAssembly(Superblock newest, Map<Integer, Superblock> current) {
    private static final String RECORD = "generation";
    private static final int VERSION = 1;

    static ArrayAssembly of(LayoutContext context, ReplicaPlacement placement) throws IOException {
        Map<Integer, Superblock> superblocks = new TreeMap<>();
        for (int slot = 0; slot < context.slots(); slot++) {
            Optional<ByteBuffer> note = context.member(slot)
                    .filter(member -> member.info().sizeBytes() >= placement.memberBytes())
                    .flatMap(member -> member.note(Superblock.BYTES));
            if (note.isPresent()) {
                superblocks.put(slot, Superblock.decode(note.get()));
            }
        }
        Superblock newest = superblocks.values().stream()
                .max(Comparator.comparingLong(Superblock::generation))
                .orElse(new Superblock(0, 0, 0, 0, 0, 0));
        refuseSplitBrain(context, placement.shape(), superblocks);
        Map<Integer, Superblock> current = new TreeMap<>(superblocks);
        current.entrySet()
                .removeIf(member ->
                        !newest.lists(member.getKey()) || member.getValue().generation() < newest.minGeneration());
        refuseGaps(context, placement, current.keySet());
        long served = context.store()
                .load(RECORD, VERSION)
                .filter(record -> record.remaining() == Long.BYTES)
                .map(ByteBuffer::getLong)
                .orElse(0L);
        if (served > newest.generation()
                && superblocks.size() < context.slots()
                && !context.options().get(SrArray.STALE)) {
            throw new IOException("these members are outdated: the array has been served without them, on "
                    + describe(
                            context, IntStream.range(0, context.slots()).filter(slot -> !superblocks.containsKey(slot)))
                    + "; name that too, or give its later writes up with --layout sr-array,stale=on");
        }
        return new ArrayAssembly(newest, current);
    }

    /** Members that were all absent cannot know of a generation, but the host can. */
    static void remember(LayoutContext context, long generation) {
        context.store()
                .save(
                        RECORD,
                        VERSION,
                        ByteBuffer.allocate(Long.BYTES).putLong(generation).array());
    }

    /** Two mirrors that each went on without the other may both hold writes that the other lacks. */
    private static void refuseSplitBrain(LayoutContext context, ArrayShape shape, Map<Integer, Superblock> superblocks)
            throws IOException {
        for (Map.Entry<Integer, Superblock> one : superblocks.entrySet()) {
            for (Map.Entry<Integer, Superblock> other : superblocks.entrySet()) {
                Superblock newer = one.getValue();
                Superblock older = other.getValue();
                if (one.getKey() / shape.mirrors() == other.getKey() / shape.mirrors()
                        && newer.generation() >= older.generation()
                        && older.generation() >= newer.joined()
                        && newer.lists(one.getKey())
                        && !newer.lists(other.getKey())
                        && older.lists(other.getKey())
                        && !older.lists(one.getKey())) {
                    throw new IOException(
                            context.require(one.getKey(), 0).name() + " and "
                                    + context.require(other.getKey(), 0).name()
                                    + " have each been served without the other; leave out the one whose writes you give up, and replace it");
                }
            }
        }
    }

    private static void refuseGaps(LayoutContext context, ReplicaPlacement placement, Set<Integer> current)
            throws IOException {
        int mirrors = placement.shape().mirrors();
        List<String> gaps = new ArrayList<>();
        for (int first = 0; first < context.slots(); first += mirrors) {
            if (IntStream.range(first, first + mirrors).noneMatch(current::contains)) {
                gaps.add(describe(context, IntStream.range(first, first + mirrors)));
            }
        }
        if (!gaps.isEmpty()) {
            throw new IOException(
                    "the array of " + context.slots() + " cannot be served without " + String.join(", and ", gaps));
        }
    }

    private static String describe(LayoutContext context, IntStream slots) {
        return slots.mapToObj(slot -> "member " + (slot + 1)
                        + context.member(slot)
                                .map(member -> " (" + member.name() + " is outdated or cut short)")
                                .orElse(" (missing)"))
                .collect(Collectors.joining(" or "));
    }
}
