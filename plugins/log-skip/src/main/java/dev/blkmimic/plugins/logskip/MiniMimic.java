package dev.blkmimic.plugins.logskip;

import dev.blkmimic.spi.Figures;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.IntUnaryOperator;

/**
 * The best skip by request size and think time (§5.4). The paper measures every combination, which takes hours. Here
 * the rotation's period and the log's bytes a turn carry a skip over to any think time, and only the lead that a write
 * needs is tabled, and refined by every write.
 */
final class MiniMimic {
    /** The longest record of each class of sizes but the last. */
    static final List<Integer> SIZES = List.of(8 << 10, 32 << 10, 128 << 10);

    /** The same for think times, in turns. After the last, the head could be anywhere. */
    private static final List<Double> THINK_TIMES = List.of(0.25, 1.0, 8.0, 64.0);

    private static final int CELLS = (SIZES.size() + 1) * THINK_TIMES.size();

    /** Changing tracks adds about this much to a long transfer. */
    private static final double TRACK_CHANGES = 1.15;

    /** How much of a completion's lateness is believed. The rest lets the estimate follow a spindle that drifts. */
    private static final double LATENESS_WEIGHT = 0.9;

    private final double periodNanos;
    private final double turnBytes;
    private final Optional<TrackGeometry> tracks;
    private final LeadTuner[] leads = new LeadTuner[CELLS];
    private long aimed;
    private long missed;

    /**
     * One write's aim.
     *
     * @param target where in the log to start
     * @param lead what chose it
     * @param steps the lead chosen
     */
    record Aim(long target, LeadTuner lead, double steps) {}

    MiniMimic(double periodNanos, double turnBytes, Optional<TrackGeometry> tracks, IntUnaryOperator leadOfSizeClass) {
        this.tracks = tracks;
        this.periodNanos = periodNanos;
        this.turnBytes = turnBytes;
        Arrays.setAll(leads, cell -> new LeadTuner(leadOfSizeClass.applyAsInt(cell / THINK_TIMES.size())));
    }

    static Optional<MiniMimic> decode(byte[] timing) {
        if (timing.length < 2 * Double.BYTES + CELLS) {
            return Optional.empty();
        }
        ByteBuffer in = ByteBuffer.wrap(timing);
        double periodNanos = in.getDouble();
        double turnBytes = in.getDouble();
        byte[] leads = new byte[CELLS];
        in.get(leads);
        Optional<TrackGeometry> tracks =
                in.remaining() < TrackGeometry.ENCODED_BYTES ? Optional.empty() : Optional.of(TrackGeometry.decode(in));
        MiniMimic mimic =
                new MiniMimic(periodNanos, turnBytes, tracks.filter(found -> found.bytes() > 0), sizeClass -> 0);
        Arrays.setAll(mimic.leads, cell -> new LeadTuner(leads[cell]));
        return Optional.of(mimic);
    }

    byte[] encode() {
        ByteBuffer out = ByteBuffer.allocate(
                        2 * Double.BYTES + CELLS + (tracks.isPresent() ? TrackGeometry.ENCODED_BYTES : 0))
                .putDouble(periodNanos)
                .putDouble(turnBytes);
        Arrays.stream(leads).forEach(lead -> out.put((byte) lead.best()));
        tracks.ifPresent(found -> found.encode(out));
        return out.array();
    }

    /** Aims a record, {@code thinkNanos} after the head passed {@code cursor}. */
    Optional<Aim> aim(long cursor, int bytes, long thinkNanos) {
        double turns = thinkNanos / periodNanos;
        int thinkClass =
                (int) THINK_TIMES.stream().filter(limit -> turns > limit).count();
        if (thinkClass == THINK_TIMES.size()) {
            return Optional.empty();
        }
        LeadTuner lead =
                leads[(int) SIZES.stream().filter(limit -> bytes > limit).count() * THINK_TIMES.size() + thinkClass];
        double steps = lead.next();
        long skip = skipBytes(steps, turns);
        return Optional.of(
                new Aim(tracks.map(found -> found.target(cursor, skip, bytes)).orElse(cursor + skip), lead, steps));
    }

    /**
     * How much later than usual a completion was seen. The platter keeps better time than the host, so the next
     * record's think time can start when the head really left this one.
     *
     * @param elapsedNanos the time since the head passed {@code fromEnd}
     */
    long lateNanos(long fromEnd, long toEnd, long elapsedNanos) {
        long crossings = tracks.map(found -> found.crossings(fromEnd, toEnd)).orElse(-1L);
        if (crossings < 0 || crossings > 1 || elapsedNanos > 4 * periodNanos) {
            return 0;
        }
        double skew = crossings * tracks.orElseThrow().skewTurns();
        double late = elapsedNanos / periodNanos - (double) (toEnd - fromEnd) / turnBytes - skew;
        late -= Math.rint(late);
        // A change of cylinder looks like a long delay.
        return late < 0 || (crossings == 1 && late > skew / 2) ? 0 : (long) (LATENESS_WEIGHT * late * periodNanos);
    }

    long skipBytes(double steps, double thinkTurns) {
        return (long) ((thinkTurns + steps / LeadTuner.STEPS) % 1 * turnBytes);
    }

    /** Learns from a write that started {@code lateBytes} beyond its aim. */
    void learn(Aim aim, long lateBytes, int bytes, long serviceNanos) {
        if (lateBytes >= 0
                && (double) lateBytes < Math.max(LogGeometry.BLOCK_BYTES, turnBytes / LeadTuner.STEPS)
                && bytes < 2 * turnBytes) {
            boolean miss = isMiss(aim.steps, bytes, serviceNanos);
            aim.lead.learn(aim.steps, miss);
            aimed++;
            missed += miss ? 1 : 0;
        }
    }

    boolean isMiss(double steps, int bytes, long serviceNanos) {
        return serviceNanos / periodNanos - steps / LeadTuner.STEPS - TRACK_CHANGES * bytes / turnBytes > 0.6;
    }

    void report(Figures figures) {
        figures.put("rotation_rpm", 60e9 / periodNanos);
        figures.put("track_bytes", Math.round(turnBytes));
        tracks.ifPresent(found -> figures.put("track_skew_turns", found.skewTurns()));
        figures.put("skip_bytes", skipBytes(leads[0].best(), 0));
        figures.put("missed_rotations_percent", 100.0 * (double) missed / (double) Math.max(1, aimed));
    }
}
