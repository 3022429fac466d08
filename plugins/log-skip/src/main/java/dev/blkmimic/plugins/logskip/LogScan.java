package dev.blkmimic.plugins.logskip;

import dev.blkmimic.plugins.logskip.RecordFormat.Entry;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.layout.LayoutContext;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;

/**
 * Recovery (§5.3.3): reads the whole log, and orders its records by sequence. Records are written one at a time and
 * durably, so only the last can be torn, and any other that is missing has been damaged.
 *
 * @param torn the headers that must be erased before their numbers are used again
 * @param damage what has been lost, if anything
 */
record LogScan(List<Entry> torn, Optional<String> damage) {
    static final LogScan NOTHING = new LogScan(List.of(), Optional.empty());
    private static final int CHUNK_BYTES = 1 << 20;

    static LogScan into(CircularLog log, LayoutContext context, LogGeometry geometry) throws IOException {
        int unreadable = read(log, context, geometry);
        List<Entry> whole = new ArrayList<>();
        List<Entry> torn = new ArrayList<>();
        for (int at = 0; at < geometry.logBytes(); at += geometry.sectorBytes()) {
            log.records
                    .headerAt(at)
                    .filter(entry -> entry.sequence() > log.lastSequence())
                    .ifPresent(entry -> (log.records.isWhole(entry) ? whole : torn).add(entry));
        }
        whole.sort(Comparator.comparingLong(Entry::sequence));
        long missing = 0;
        for (Entry entry : whole) {
            missing += entry.sequence() - log.lastSequence() - 1;
            log.add(entry);
        }
        // Two torn ones cannot both be the last.
        missing += Math.max(0, torn.size() - 1);
        return new LogScan(
                torn,
                unreadable > 0
                        ? Optional.of(unreadable + " blocks of the log cannot be read")
                        : missing > 0 ? Optional.of("records of the log are damaged") : Optional.empty());
    }

    /** Returns how many blocks could not be read. */
    private static int read(CircularLog log, LayoutContext context, LogGeometry geometry) throws IOException {
        int unreadable = 0;
        for (int at = 0; at < geometry.logBytes(); at += CHUNK_BYTES) {
            int length = Math.min(CHUNK_BYTES, geometry.logBytes() - at);
            if (!read(log, context, geometry, at, length)) {
                for (int block = at; block < at + length; block += LogGeometry.BLOCK_BYTES) {
                    unreadable += read(log, context, geometry, block, LogGeometry.BLOCK_BYTES) ? 0 : 1;
                }
            }
        }
        return unreadable;
    }

    private static boolean read(CircularLog log, LayoutContext context, LogGeometry geometry, int at, int length)
            throws IOException {
        boolean[] read = {false};
        context.await(done -> geometry.log().read(geometry.logOffset() + at, log.image, at, length, result -> {
            read[0] = result == Result.OK;
            done.accept(Result.OK);
        }));
        return read[0];
    }
}
