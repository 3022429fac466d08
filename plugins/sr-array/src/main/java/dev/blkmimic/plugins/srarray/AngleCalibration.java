package dev.blkmimic.plugins.srarray;

import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.layout.Member;
import dev.blkmimic.spi.model.DeviceModel;

/**
 * One pass over a member in idle time, which reads wherever the device model does not know the rotational angle (§3.2).
 * Guests alone would take days to visit every track. It goes backwards, because a read that hits the drive's read-ahead
 * cache shows no angle.
 */
final class AngleCalibration {
    static final long NOTHING = -1;
    private static final int READS_PER_TRACK = 6;

    /** The most places that one call looks at. */
    private static final int STRIDE = 4096;

    private final DeviceModel model;
    private long cursor;

    AngleCalibration(DeviceModel model, long endBytes) {
        this.model = model;
        cursor = endBytes - ReplicaPlacement.BLOCK_BYTES;
    }

    /** Whether there is more to look at, and a rotation to follow. */
    boolean hasWork(long nowNanos) {
        return cursor >= Member.HEADER_BYTES && model.periodNanos(nowNanos) > 0;
    }

    /** Where to read a block next, or {@link #NOTHING} for now. */
    long next(long nowNanos) {
        for (int i = 0; i < STRIDE && hasWork(nowNanos); i++) {
            long offset = cursor;
            double blocksPerTurn =
                    model.periodNanos(nowNanos) / model.transferNanos(Op.READ, offset, ReplicaPlacement.BLOCK_BYTES);
            cursor -= ReplicaPlacement.BLOCK_BYTES
                    * Math.max(1, Math.min(1024, (long) (blocksPerTurn / READS_PER_TRACK)));
            if (Double.isNaN(model.passNanos(offset + ReplicaPlacement.BLOCK_BYTES - 512, nowNanos))) {
                return offset;
            }
        }
        return NOTHING;
    }
}
