package dev.blkmimic.plugins.diskmimic.table;

import dev.blkmimic.spi.Store;
import java.nio.BufferUnderflowException;
import java.nio.ByteOrder;
import java.util.random.RandomGenerator;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Keeps a table in a {@link Store}, which adds the checksum. It holds timings only, so it serves any {@link
 * TableSettings}. Version 1, big-endian:
 *
 * <pre>
 * i64 timings
 * for reads, then writes: f64 sum of squares, f64 sum of products
 * i16 bins; each: i16 bin, i16 count, f32 mean nanoseconds, f32 mean bytes
 * for each transition: i32 cells; each: i32 cell, i8 count, f32 mean nanoseconds,
 *                                       up to ten u16 samples in units of 4 µs, newest first
 * </pre>
 */
public final class TableRecord {
    static final String NAME = "distance-table";
    static final int VERSION = 1;

    private static final Logger LOG = LoggerFactory.getLogger(TableRecord.class);

    private TableRecord() {}

    /** The stored table, or an empty one if there is none that can be read. */
    public static DistanceTable load(Store store, TableSettings settings, RandomGenerator random) {
        DistanceTable table = new DistanceTable(settings, random);
        try {
            store.load(NAME, VERSION).ifPresent(content -> table.decode(content.order(ByteOrder.BIG_ENDIAN)));
            return table;
        } catch (BufferUnderflowException | IllegalArgumentException e) {
            LOG.warn("the stored table of request times is malformed; learning it again");
            return new DistanceTable(settings, random);
        }
    }

    /** Replaces the stored table. */
    public static void save(Store store, DistanceTable table) {
        store.save(NAME, VERSION, table.snapshot());
    }

    static void require(boolean wellFormed) {
        if (!wellFormed) {
            throw new IllegalArgumentException("a malformed table");
        }
    }
}
