package dev.blkmimic.plugins.diskmimic.model;

import dev.blkmimic.spi.Op;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * Keeps a model in a {@link Store}, which adds the checksum. Version 1 is big-endian, and in 32-bit floats unless it
 * says otherwise:
 *
 * <pre>
 * i64 timings
 * typical times of reads, then writes: mean bytes, sum of squares, sum of products; 264 of: nanoseconds, count
 * history for the alarm: 256 of: nanoseconds, count
 * f64 period in nanoseconds; if it is 0, nothing follows
 * i64 the anchor's first byte, f64 its angle
 * reach of reads, then writes: 160 of: threshold, spread, count
 * noise, skew, variance of the skew; 128 regions of: turns a byte, weight
 * pages of marks: i32 page of 128 MiB, i32 count, i32 marks (sector * 8192 + angle in 8192ths); then i32 -1
 * </pre>
 */
final class ModelRecord {
    static final String NAME = "angle-model";
    static final int VERSION = 1;

    /** How far a drive's speed may be from the stored one. */
    private static final double PERIOD_DOUBT = 1e-3;

    private ModelRecord() {}

    static byte[] encode(MimicModel model) {
        Platter platter = model.surveyor.platter;
        int bytes = 2 * Long.BYTES + 2 * TypicalTimes.STORED_BYTES + SlowdownAlarm.STORED_BYTES;
        if (platter != null) {
            bytes += 2 * Long.BYTES
                    + 2 * ReachCurve.STORED_BYTES
                    + 3 * Float.BYTES
                    + Zones.STORED_BYTES
                    + platter.map.marks.storedBytes();
        }
        ByteBuffer out = ByteBuffer.allocate(bytes).putLong(model.timings);
        model.typical(Op.READ).write(out);
        model.typical(Op.WRITE).write(out);
        model.alarm.write(out);
        out.putDouble(platter == null ? 0 : platter.spindle.periodNanos());
        if (platter != null) {
            out.putLong(platter.anchorSector).putDouble(platter.anchorAngle);
            platter.readReach.write(out);
            platter.writeReach.write(out);
            platter.map.write(out);
        }
        return out.array();
    }

    /** Fills a new model, and throws {@link IllegalArgumentException} or {@link BufferUnderflowException} if it cannot. */
    static void decode(ByteBuffer in, MimicModel model, long deviceBytes) {
        model.timings = in.order(ByteOrder.BIG_ENDIAN).getLong();
        model.typical(Op.READ).read(in);
        model.typical(Op.WRITE).read(in);
        model.alarm.read(in);
        double periodNanos = in.getDouble();
        if (periodNanos != 0) {
            Platter platter = new Platter(deviceBytes, periodNanos, PERIOD_DOUBT, 0);
            platter.anchorSector = in.getLong();
            platter.anchorAngle = in.getDouble();
            require(periodNanos > 0 && Double.isFinite(periodNanos + platter.anchorAngle));
            require(platter.anchorSector >= 0 && platter.anchorSector + 512 <= deviceBytes);
            platter.readReach.read(in);
            platter.writeReach.read(in);
            platter.map.read(in);
            model.surveyor.platter = platter;
        }
        require(!in.hasRemaining());
    }

    static float number(ByteBuffer in) {
        float value = in.getFloat();
        require(Float.isFinite(value));
        return value;
    }

    static float size(ByteBuffer in) {
        float value = number(in);
        require(value >= 0);
        return value;
    }

    static void require(boolean wellFormed) {
        if (!wellFormed) {
            throw new IllegalArgumentException("a malformed model");
        }
    }
}
