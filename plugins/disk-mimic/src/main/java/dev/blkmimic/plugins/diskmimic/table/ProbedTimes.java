package dev.blkmimic.plugins.diskmimic.table;

import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.Plot;
import dev.blkmimic.spi.Store;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What off-line probing has found: the time of a 4 KiB read after a read, by distance. A {@link Store} keeps it and adds
 * the checksum. Version 1, big-endian:
 *
 * <pre>
 * forwards, then backwards: i32 points; each: i32 distance in sectors, f32 mean nanoseconds
 * </pre>
 */
public final class ProbedTimes {
    static final String NAME = "probed-times";
    static final int VERSION = 1;
    static final int SECTOR_BYTES = 512;

    private static final Logger LOG = LoggerFactory.getLogger(ProbedTimes.class);
    private static final int PLOTTED_POINTS = 400;

    final ProbedCurve forwards = new ProbedCurve();
    final ProbedCurve backwards = new ProbedCurve();
    private int savedPoints;

    /** The stored times, or none if they cannot be read. */
    public static ProbedTimes load(Store store) {
        ProbedTimes times = new ProbedTimes();
        try {
            store.load(NAME, VERSION).ifPresent(content -> times.decode(content.order(ByteOrder.BIG_ENDIAN)));
            return times;
        } catch (BufferUnderflowException | IllegalArgumentException e) {
            LOG.warn("the stored results of probing are malformed; run 'blkmimic model probe' again");
            return new ProbedTimes();
        }
    }

    /** The time at a distance, or NaN if probing has not come that far. */
    public double nanos(long distanceBytes) {
        return (distanceBytes < 0 ? backwards : forwards).nanos(Math.abs(distanceBytes) / SECTOR_BYTES);
    }

    /** Stores what is new. */
    public void save(Store store) {
        if (points() != savedPoints) {
            savedPoints = points();
            ByteBuffer out = ByteBuffer.allocate(2 * Integer.BYTES + points() * (Integer.BYTES + Float.BYTES));
            forwards.write(out);
            backwards.write(out);
            store.save(NAME, VERSION, out.array());
        }
    }

    /** Publishes how far probing has come, if it has begun. */
    public void report(Figures figures) {
        if (points() > 0) {
            figures.put(
                    "probed_reach_bytes",
                    (long) Math.max(0, Math.min(forwards.frontier(), backwards.frontier())) * SECTOR_BYTES);
            figures.put("probed_distances", points());
            figures.put(
                    "probed_interpolated_percent",
                    100 - 100.0 * points() / (forwards.frontier() + backwards.frontier() + 2));
            figures.plot(
                    new Plot("Probed time by distance", "KiB", "ms", "forwards", forwards.nearest(PLOTTED_POINTS)));
            figures.plot(
                    new Plot("Probed time by distance", "KiB", "ms", "backwards", backwards.nearest(PLOTTED_POINTS)));
        }
    }

    private int points() {
        return forwards.points() + backwards.points();
    }

    private void decode(ByteBuffer in) {
        forwards.read(in);
        backwards.read(in);
        TableRecord.require(!in.hasRemaining());
        savedPoints = points();
    }
}
