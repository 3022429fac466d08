package dev.blkmimic.plugins.diskmimic.model;

import dev.blkmimic.spi.Op;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.function.Supplier;

/**
 * Keeps a model in a {@link Store}, which adds the checksum. Version 1 is big-endian, and in 32-bit floats unless it
 * says otherwise:
 *
 * <pre>
 * i64 timings
 * typical times of reads, then writes: mean bytes, sum of squares, sum of products; 264 of: nanoseconds, count
 * history for the alarm: 256 of: nanoseconds, count
 * f64 period in nanoseconds; if it is 0, nothing follows
 * i64 the reference sector's first byte, f64 its angle
 * reach of reads, then writes: 160 of: threshold, spread, count
 * noise, skew, variance of the skew; 128 regions of: turns a byte, weight
 * pages of samples: i32 page of 128 MiB, i32 count, i32 samples (sector * 8192 + angle in 8192ths); then i32 -1
 * </pre>
 */
final class ModelRecord {
    static final String NAME = "angle-model";
    static final int VERSION = 1;

    /** How far a drive's speed may be from the stored one. */
    private static final double PERIOD_UNCERTAINTY = 1e-3;

    private ModelRecord() {}

    /** Encodes the small parts at once, and leaves the samples, which may be 32 MiB, to the thread that asks. */
    static Supplier<byte[]> snapshot(MimicModel model) {
        RotationModel rotation = model.probePlanner.rotation;
        int bytes = 2 * Long.BYTES + 2 * AverageServiceTimes.STORED_BYTES + SlowdownDetector.STORED_BYTES;
        if (rotation != null) {
            bytes += 2 * Long.BYTES + 2 * SeekCurve.STORED_BYTES + 3 * Float.BYTES + ZoneSlopes.STORED_BYTES;
        }
        ByteBuffer out = ByteBuffer.allocate(bytes).putLong(model.timings);
        model.typical(Op.READ).write(out);
        model.typical(Op.WRITE).write(out);
        model.slowdownDetector.write(out);
        out.putDouble(rotation == null ? 0 : rotation.spindle.periodNanos());
        if (rotation != null) {
            out.putLong(rotation.referenceSector).putDouble(rotation.referenceAngle);
            rotation.readSeeks.write(out);
            rotation.writeSeeks.write(out);
            rotation.map.write(out);
        }
        if (rotation == null) {
            return out::array;
        }
        AngleSamples.Snapshot samples = rotation.map.samples.snapshot();
        return () -> {
            ByteBuffer whole =
                    ByteBuffer.allocate(out.capacity() + samples.storedBytes()).put(out.array());
            samples.write(whole);
            return whole.array();
        };
    }

    /**
     * Fills a new model, and throws {@link IllegalArgumentException} or {@link BufferUnderflowException} if it cannot.
     */
    static void decode(ByteBuffer in, MimicModel model, long deviceBytes) {
        model.timings = in.order(ByteOrder.BIG_ENDIAN).getLong();
        model.typical(Op.READ).read(in);
        model.typical(Op.WRITE).read(in);
        model.slowdownDetector.read(in);
        double periodNanos = in.getDouble();
        if (periodNanos != 0) {
            RotationModel rotation = new RotationModel(deviceBytes, periodNanos, PERIOD_UNCERTAINTY, 0);
            rotation.referenceSector = in.getLong();
            rotation.referenceAngle = in.getDouble();
            require(periodNanos > 0 && Double.isFinite(periodNanos + rotation.referenceAngle));
            require(rotation.referenceSector >= 0 && rotation.referenceSector + 512 <= deviceBytes);
            rotation.readSeeks.read(in);
            rotation.writeSeeks.read(in);
            rotation.map.read(in);
            model.probePlanner.rotation = rotation;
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
