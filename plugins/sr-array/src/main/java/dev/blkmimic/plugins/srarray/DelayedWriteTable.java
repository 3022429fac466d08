package dev.blkmimic.plugins.srarray;

import dev.blkmimic.spi.layout.LayoutContext;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.BitSet;
import java.util.Map;
import java.util.TreeMap;
import java.util.zip.CRC32C;

/**
 * The delayed write metadata table of §3.4: for each block whose copies differ, the one that is newest. It lives in the
 * scratchpad, where the paper has NVRAM. That is enough, because a flush leaves no block in it.
 */
final class DelayedWriteTable {
    static final int SLOTS = (DelayedWrites.MAX_BYTES + ArrayDisk.MAX_REQUEST_BYTES) / ReplicaPlacement.BLOCK_BYTES;
    private static final long MAGIC_AND_VERSION = 0x424c4b4d53520001L; // BLKMSR, 1
    private static final int ENTRIES = 2 * Long.BYTES;

    /**
     * One entry.
     *
     * @param block the block's number in its column
     * @param slot the member with the newest copy
     * @param replica which of its replicas that is
     */
    record Entry(long block, int slot, int replica) {}

    private final ByteBuffer table;
    private final BitSet used = new BitSet();

    DelayedWriteTable(LayoutContext context) throws IOException {
        table = context.scratchpad(ENTRIES + SLOTS * Long.BYTES).order(ByteOrder.BIG_ENDIAN);
    }

    /** What that session left behind, by index. The indices stay taken until they are freed. */
    Map<Integer, Entry> recover(long session) {
        Map<Integer, Entry> entries = new TreeMap<>();
        for (int index = 0;
                index < SLOTS && table.getLong(0) == MAGIC_AND_VERSION && table.getLong(Long.BYTES) == session;
                index++) {
            long word = table.getLong(ENTRIES + index * Long.BYTES);
            if (word != 0 && word == seal(word >>> Short.SIZE)) {
                used.set(index);
                entries.put(index, new Entry(word >>> 25, (int) (word >>> 19) & 63, (int) (word >>> Short.SIZE) & 7));
            }
        }
        return entries;
    }

    /** Empties it, for a new session. */
    void reset(long session) {
        table.put(0, new byte[table.capacity()]).putLong(Long.BYTES, session).putLong(0, MAGIC_AND_VERSION);
        used.clear();
    }

    int take() {
        int index = used.nextClearBit(0);
        used.set(index);
        return index;
    }

    /** One aligned store, so that the end of the process cannot tear it. */
    void set(int index, Entry entry) {
        table.putLong(ENTRIES + index * Long.BYTES, seal(entry.block << 9 | (long) entry.slot << 3 | entry.replica));
    }

    void free(int index) {
        table.putLong(ENTRIES + index * Long.BYTES, 0);
        used.clear(index);
    }

    private static long seal(long fields) {
        CRC32C crc = new CRC32C();
        crc.update(ByteBuffer.allocate(Long.BYTES).putLong(0, fields));
        return fields << Short.SIZE | (crc.getValue() & 0xffff) | 1;
    }
}
