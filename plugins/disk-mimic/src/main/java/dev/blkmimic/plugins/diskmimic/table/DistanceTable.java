package dev.blkmimic.plugins.diskmimic.table;

import dev.blkmimic.spi.Figures;
import java.nio.ByteBuffer;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;

/**
 * Predicts the time of a request from its kind, the kind of the one before, and the distance from that one's end to
 * its start. It holds for a request that follows the other at once and has the device to itself.
 *
 * <p>Times are kept as those of a request one cell long, so that requests of all lengths teach the same cells and
 * compare by positioning alone. Predicting allocates nothing; recording makes a page for the first timing in each
 * mebibyte of distance. One thread owns a table.
 */
public final class DistanceTable {
    /** The width of a cell: a few percent of the shortest tracks. */
    public static final int CELL_BYTES = 4096;

    /** In a longer request, the error in the time of the transfer would drown the time of positioning. */
    private static final long MAX_CELL_SAMPLE_BYTES = 256 << 10;

    // A timing counts as at most so many times the mean of its like, lest one stall of the host spoil a mean for good.
    private static final int CELL_STALL_FACTOR = 3;
    private static final int CURVE_STALL_FACTOR = 32;

    private final Map<Transition, TransitionRow> rows = new EnumMap<>(Transition.class);
    private final CoarseCurve curve = new CoarseCurve();
    private final TransferRate readRate = new TransferRate();
    private final TransferRate writeRate = new TransferRate();
    private final Interpolation interpolation = new Interpolation();
    private final boolean interpolates;
    private long timings;

    /** An empty table. Only {@link Summary#PROBABILISTIC} draws on {@code random}. */
    public DistanceTable(TableSettings settings, RandomGenerator random) {
        interpolates = settings.interpolates();
        for (Transition transition : Transition.values()) {
            rows.put(
                    transition,
                    new TransitionRow((int) (settings.reachBytes() / CELL_BYTES), settings.summary(), random));
        }
    }

    /** Learns from one request. */
    public void record(Transition transition, long distanceBytes, long lengthBytes, long serviceNanos) {
        timings++;
        long cell = cellOf(distanceBytes);
        int bin = CoarseCurve.bin(transition, cell);
        int count = curve.count(bin);
        double nanos = (double) serviceNanos;
        double cellLimitNanos = Double.POSITIVE_INFINITY;
        if (count >= CoarseCurve.TRUSTED_COUNT) {
            double lengthRatio = Math.max(1, (double) lengthBytes / curve.lengthBytes(bin));
            double usualNanos = Math.max(1, curve.serviceNanos(bin)) * lengthRatio;
            nanos = Math.min(nanos, CURVE_STALL_FACTOR * usualNanos);
            cellLimitNanos = CELL_STALL_FACTOR * usualNanos;
        }
        if (count > 0) {
            rate(transition).add((double) lengthBytes - curve.lengthBytes(bin), nanos - curve.serviceNanos(bin));
        }
        curve.add(bin, lengthBytes, nanos);

        TransitionRow row = row(transition);
        if (row.holds(cell) && lengthBytes <= MAX_CELL_SAMPLE_BYTES) {
            row.add((int) cell, asOneCell(transition, (double) lengthBytes, Math.min(nanos, cellLimitNanos)));
            if (interpolates) {
                interpolation.refresh(row, (int) cell);
            }
        }
    }

    /** The time of a request of {@link #CELL_BYTES} at that distance, or NaN if it is not known. */
    public double predictNanos(Transition transition, long distanceBytes) {
        long cell = cellOf(distanceBytes);
        TransitionRow row = row(transition);
        if (row.holds(cell)) {
            return row.nanos((int) cell);
        }
        int bin = CoarseCurve.bin(transition, cell);
        return curve.count(bin) < CoarseCurve.TRUSTED_COUNT
                ? Double.NaN
                : asOneCell(transition, curve.lengthBytes(bin), curve.serviceNanos(bin));
    }

    /** How many timings of that very distance stand behind its prediction. The count stops at 64 or more. */
    public int samples(Transition transition, long distanceBytes) {
        long cell = cellOf(distanceBytes);
        TransitionRow row = row(transition);
        return row.holds(cell) ? row.count((int) cell) : curve.count(CoarseCurve.bin(transition, cell));
    }

    /** What each byte beyond {@link #CELL_BYTES} adds; zero until requests of different lengths have been timed. */
    public double nanosPerByte(Transition transition) {
        return rate(transition).nanosPerByte();
    }

    /** How many requests it has learned from, in this run and in earlier ones. */
    public long timings() {
        return timings;
    }

    /** Publishes its size. */
    public void report(Figures figures) {
        figures.put("timed_requests", timings);
        figures.put(
                "timed_distances",
                rows.values().stream().mapToLong(TransitionRow::timed).sum());
        figures.put(
                "interpolated_distances",
                rows.values().stream().mapToLong(TransitionRow::interpolated).sum());
        figures.put(
                "table_bytes",
                rows.values().stream().mapToLong(TransitionRow::memoryBytes).sum());
    }

    /** Lays out the content of a {@link TableRecord}. */
    /** Encodes the small parts at once, and leaves the cells to the thread that asks. */
    Supplier<byte[]> snapshot() {
        ByteBuffer head = ByteBuffer.allocate(Long.BYTES + 2 * TransferRate.STORED_BYTES + curve.storedBytes());
        head.putLong(timings);
        readRate.write(head);
        writeRate.write(head);
        curve.write(head);
        List<TransitionRow> frozen =
                rows.values().stream().map(TransitionRow::snapshot).toList();
        return () -> {
            int rowBytes = frozen.stream().mapToInt(TransitionRow::storedBytes).sum();
            ByteBuffer out = ByteBuffer.allocate(head.capacity() + rowBytes).put(head.array());
            frozen.forEach(row -> row.write(out));
            return out.array();
        };
    }

    /** Fills an empty table from what {@link #snapshot} made. */
    void decode(ByteBuffer in) {
        timings = in.getLong();
        readRate.read(in);
        writeRate.read(in);
        curve.read(in);
        for (TransitionRow row : rows.values()) {
            row.read(in);
            if (interpolates) {
                for (int cell = row.nextTimed(-row.reach()); cell < row.reach(); cell = row.nextTimed(cell + 1)) {
                    interpolation.refresh(row, cell);
                }
            }
        }
        TableRecord.require(!in.hasRemaining());
    }

    private static long cellOf(long distanceBytes) {
        return Math.floorDiv(distanceBytes, CELL_BYTES);
    }

    private double asOneCell(Transition transition, double lengthBytes, double nanos) {
        return Math.max(0, nanos - nanosPerByte(transition) * (lengthBytes - CELL_BYTES));
    }

    private TransitionRow row(Transition transition) {
        return Objects.requireNonNull(rows.get(transition));
    }

    private TransferRate rate(Transition transition) {
        boolean reads = transition == Transition.READ_AFTER_READ || transition == Transition.READ_AFTER_WRITE;
        return reads ? readRate : writeRate;
    }
}
