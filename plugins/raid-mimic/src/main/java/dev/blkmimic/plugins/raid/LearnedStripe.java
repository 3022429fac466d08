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
 * @param hypothesis its stripe and how that was proved, or none if there is none to find
 * @param confidence the probability that the stripe is no accident
 * @param gain aligned throughput over unshaped throughput, or 0 if it is unknown
 */
record LearnedStripe(Optional<StripeHypothesis> hypothesis, double confidence, double gain) {
    static final LearnedStripe NO_STRIPE = new LearnedStripe(Optional.empty(), 0, 0);

    private static final String RECORD = "stripe";
    private static final int VERSION = 1;

    /**
     * Big-endian: device size, advertised size, stripe size (0 for none), stripe offset, 1 if proved by overlap,
     * confidence, gain.
     */
    private static final int RECORD_BYTES = 7 * Long.BYTES;

    static Optional<LearnedStripe> load(Store store, DeviceInfo device) {
        return store.load(RECORD, VERSION).flatMap(record -> decode(record, device));
    }

    static void forget(Store store) {
        store.save(RECORD, VERSION, new byte[0]);
    }

    Optional<Stripe> stripe() {
        return hypothesis.map(StripeHypothesis::stripe);
    }

    void save(Store store, DeviceInfo device) {
        ByteBuffer record = ByteBuffer.allocate(RECORD_BYTES)
                .putLong(device.sizeBytes())
                .putLong(device.optimalIoBytes())
                .putLong(stripe().map(Stripe::sizeBytes).orElse(0L))
                .putLong(stripe().map(Stripe::offsetBytes).orElse(0L))
                .putLong(
                        hypothesis
                                        .filter(known -> known.effect() == StripeHypothesis.Effect.OVERLAP)
                                        .isPresent()
                                ? 1
                                : 0)
                .putDouble(confidence)
                .putDouble(gain);
        store.save(RECORD, VERSION, record.array());
    }

    private static Optional<LearnedStripe> decode(ByteBuffer record, DeviceInfo device) {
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
        if (!StripeVerification.canVerify(sizeBytes) || offsetBytes % device.blockBytes() != 0) {
            return Optional.empty();
        }
        StripeHypothesis hypothesis = new StripeHypothesis(
                new Stripe(sizeBytes, offsetBytes),
                record.getLong() == 1 ? StripeHypothesis.Effect.OVERLAP : StripeHypothesis.Effect.WHOLE);
        return Optional.of(new LearnedStripe(Optional.of(hypothesis), record.getDouble(), record.getDouble()));
    }
}
