package dev.blkmimic.plugins.logskip;

import dev.blkmimic.plugins.logskip.RecordFormat.Entry;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.layout.LayoutContext;
import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.Iterator;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/**
 * The live part of the log: the durable records that are not checkpointed yet, in a copy of the log in memory, and the
 * free space between them.
 */
final class CircularLog {
    static final int NO_ROOM = -1;

    final Memory image;
    final RecordFormat records;
    private final LogGeometry geometry;
    private final BitSet used = new BitSet();
    private final ArrayDeque<Entry> entries = new ArrayDeque<>();

    /** Where in the image the newest version of each block is. */
    private final NavigableMap<Long, Integer> newest = new TreeMap<>();

    private long last;
    private int usedBytes;

    CircularLog(LayoutContext context, LogGeometry geometry, long retired) {
        this.geometry = geometry;
        image = context.allocate(geometry.logBytes());
        records = new RecordFormat(image, context.id(), geometry.sectorBytes());
        last = retired;
    }

    long lastSequence() {
        return last;
    }

    long retiredSequence() {
        return entries.isEmpty() ? last : entries.getFirst().sequence() - 1;
    }

    boolean isEmpty() {
        return entries.isEmpty();
    }

    double fill() {
        return (double) usedBytes / geometry.logBytes();
    }

    /** The blocks of a command's range that are in the log, with their places in the image. */
    NavigableMap<Long, Integer> covered(Command command) {
        return newest.subMap(
                command.offset() / LogGeometry.BLOCK_BYTES, true, command.end() / LogGeometry.BLOCK_BYTES, false);
    }

    /** The first room of that length from a byte on, going round at the end. */
    int find(long from, int bytes) {
        int sectors = geometry.logBytes() / geometry.sectorBytes();
        int wanted = bytes / geometry.sectorBytes();
        for (long origin : new long[] {(from + geometry.sectorBytes() - 1) / geometry.sectorBytes(), 0}) {
            int at = used.nextClearBit((int) Math.min(origin, sectors));
            while (at + wanted <= sectors) {
                int taken = used.nextSetBit(at);
                if (taken < 0 || taken >= at + wanted) {
                    return at * geometry.sectorBytes();
                }
                at = used.nextClearBit(taken);
            }
        }
        return NO_ROOM;
    }

    /** Takes a record that is durable. */
    void add(Entry entry) {
        records.restore(entry);
        entries.addLast(entry);
        last = entry.sequence();
        used.set(entry.start() / geometry.sectorBytes(), entry.end() / geometry.sectorBytes());
        usedBytes += entry.end() - entry.start();
        for (int i = 0; i < entry.count(); i++) {
            newest.put(records.block(entry, i), entry.dataStart() + i * LogGeometry.BLOCK_BYTES);
        }
    }

    /**
     * The oldest records, which fill an eighth of the log.
     *
     * @param blocks takes those of their blocks that no later record replaces
     * @return the sequence of the last of them
     */
    long oldest(Map<Long, Integer> blocks) {
        long sequence = last;
        int bytes = 0;
        for (Iterator<Entry> each = entries.iterator(); each.hasNext() && bytes < geometry.logBytes() / 8; ) {
            Entry entry = each.next();
            for (int i = 0; i < entry.count(); i++) {
                int position = entry.dataStart() + i * LogGeometry.BLOCK_BYTES;
                if (newest.getOrDefault(records.block(entry, i), NO_ROOM) == position) {
                    blocks.put(records.block(entry, i), position);
                }
            }
            bytes += entry.end() - entry.start();
            sequence = entry.sequence();
        }
        return sequence;
    }

    /** Forgets records, once the superblock says that they are at home. */
    void retire(long sequence) {
        while (!entries.isEmpty() && entries.getFirst().sequence() <= sequence) {
            Entry entry = entries.removeFirst();
            for (int i = 0; i < entry.count(); i++) {
                newest.remove(records.block(entry, i), entry.dataStart() + i * LogGeometry.BLOCK_BYTES);
            }
            used.clear(entry.start() / geometry.sectorBytes(), entry.end() / geometry.sectorBytes());
            usedBytes -= entry.end() - entry.start();
        }
    }

    /** Has the host give the image its pages now, so that no record waits for one after it has been aimed. */
    void touch() {
        for (int at = 0; at < geometry.logBytes(); at += LogGeometry.BLOCK_BYTES) {
            image.bytes().put(at, image.bytes().get(at));
        }
    }
}
