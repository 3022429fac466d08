package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.Store;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.shape.Stripe;
import java.nio.ByteBuffer;
import java.util.Optional;

/**
 * What has been learned of a device. It is stored with the device's size and advertised request size, and void if
 * either changes, as both do in most reshapes.
 *
 * @param claim its stripe and how that was proved, or none if there is none to find
 * @param confidence the probability that the stripe is no accident
 * @param gain aligned throughput over unshaped throughput, or 0 if it is unknown
 */
record Finding(Optional<Claim> claim, double confidence, double gain) {
    static final Finding NO_STRIPE = new Finding(Optional.empty(), 0, 0);

    private static final String RECORD = "stripe";
    private static final int VERSION = 1;

    /** Big-endian: device size, advertised size, stripe size (0 for none), stripe offset, 1 if proved by overlap, confidence, gain. */
    private static final int RECORD_BYTES = 7 * Long.BYTES;

    static Optional<Finding> load(Store store, DeviceInfo device) {
        return store.load(RECORD, VERSION).flatMap(record -> decode(record, device));
    }

    static void forget(Store store) {
        store.save(RECORD, VERSION, new byte[0]);
    }

    Optional<Stripe> stripe() {
        return claim.map(Claim::stripe);
    }

    void save(Store store, DeviceInfo device) {
        ByteBuffer record = ByteBuffer.allocate(RECORD_BYTES)
                .putLong(device.sizeBytes())
                .putLong(device.optimalIoBytes())
                .putLong(stripe().map(Stripe::sizeBytes).orElse(0L))
                .putLong(stripe().map(Stripe::offsetBytes).orElse(0L))
                .putLong(
                        claim.filter(known -> known.sign() == Claim.Sign.OVERLAP)
                                        .isPresent()
                                ? 1
                                : 0)
                .putDouble(confidence)
                .putDouble(gain);
        store.save(RECORD, VERSION, record.array());
    }

    private static Optional<Finding> decode(ByteBuffer record, DeviceInfo device) {
        if (record.remaining() != RECORD_BYTES
                || record.getLong() != device.sizeBytes()
                || record.getLong() != device.optimalIoBytes()) {
            return Optional.empty();
        }
        long sizeBytes = record.getLong();
        long offsetBytes = record.getLong();
        if (sizeBytes == 0) {
            return Optional.of(NO_STRIPE);
        }
        if (!Examination.canExamine(sizeBytes) || offsetBytes % device.blockBytes() != 0) {
            return Optional.empty();
        }
        Claim claim = new Claim(
                new Stripe(sizeBytes, offsetBytes), record.getLong() == 1 ? Claim.Sign.OVERLAP : Claim.Sign.WHOLE);
        return Optional.of(new Finding(Optional.of(claim), record.getDouble(), record.getDouble()));
    }
}
