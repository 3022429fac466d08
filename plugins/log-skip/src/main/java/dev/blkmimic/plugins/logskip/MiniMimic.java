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
    private static final List<Double> THINKS = List.of(0.25, 1.0, 8.0, 64.0);

    private static final int CELLS = (SIZES.size() + 1) * THINKS.size();

    /** Changing tracks adds about this much to a long transfer. */
    private static final double TRACK_CHANGES = 1.15;

    private final double periodNanos;
    private final double turnBytes;
    private final Lead[] leads = new Lead[CELLS];
    private long aimed;
    private long missed;

    /**
     * One write's aim.
     *
     * @param skipBytes how far beyond the last record to start
     * @param lead what chose it
     * @param steps the lead chosen
     */
    record Aim(long skipBytes, Lead lead, int steps) {}

    MiniMimic(double periodNanos, double turnBytes, IntUnaryOperator leadOfSizeClass) {
        this.periodNanos = periodNanos;
        this.turnBytes = turnBytes;
        Arrays.setAll(leads, cell -> new Lead(leadOfSizeClass.applyAsInt(cell / THINKS.size())));
    }

    static Optional<MiniMimic> decode(byte[] timing) {
        if (timing.length != 2 * Double.BYTES + CELLS) {
            return Optional.empty();
        }
        ByteBuffer in = ByteBuffer.wrap(timing);
        MiniMimic mimic = new MiniMimic(in.getDouble(), in.getDouble(), sizeClass -> 0);
        Arrays.setAll(mimic.leads, cell -> new Lead(in.get()));
        return Optional.of(mimic);
    }

    byte[] encode() {
        ByteBuffer out = ByteBuffer.allocate(2 * Double.BYTES + CELLS)
                .putDouble(periodNanos)
                .putDouble(turnBytes);
        Arrays.stream(leads).forEach(lead -> out.put((byte) lead.best()));
        return out.array();
    }

    Optional<Aim> aim(int bytes, long thinkNanos) {
        double turns = thinkNanos / periodNanos;
        int thinkClass = (int) THINKS.stream().filter(limit -> turns > limit).count();
        if (thinkClass == THINKS.size()) {
            return Optional.empty();
        }
        Lead lead = leads[(int) SIZES.stream().filter(limit -> bytes > limit).count() * THINKS.size() + thinkClass];
        int steps = lead.next();
        return Optional.of(new Aim(skipBytes(steps, turns), lead, steps));
    }

    long skipBytes(int steps, double thinkTurns) {
        return (long) ((thinkTurns + (double) steps / Lead.STEPS) % 1 * turnBytes);
    }

    /** Learns from a write that started {@code lateBytes} beyond its aim. */
    void learn(Aim aim, long lateBytes, int bytes, long serviceNanos) {
        if (lateBytes >= 0
                && (double) lateBytes < Math.max(Plan.BLOCK_BYTES, turnBytes / Lead.STEPS)
                && bytes < 2 * turnBytes) {
            boolean miss = isMiss(aim.steps, bytes, serviceNanos);
            aim.lead.learn(aim.steps, miss);
            aimed++;
            missed += miss ? 1 : 0;
        }
    }

    boolean isMiss(int steps, int bytes, long serviceNanos) {
        return serviceNanos / periodNanos - (double) steps / Lead.STEPS - TRACK_CHANGES * bytes / turnBytes > 0.6;
    }

    void report(Figures figures) {
        figures.put("rotation_rpm", 60e9 / periodNanos);
        figures.put("track_bytes", Math.round(turnBytes));
        figures.put("skip_bytes", skipBytes(leads[0].best(), 0));
        figures.put("missed_rotations_percent", 100.0 * (double) missed / (double) Math.max(1, aimed));
    }
}
