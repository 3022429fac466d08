package dev.blkmimic.plugins.diskmimic.model;

import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Request;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Locale;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Notices when a region of the device, or most of it, turns slower than its history (Popovici 2007, §8.2). It keeps the
 * usual time for each kind, length and distance, and for each region how the latest times compare with those.
 */
final class SlowdownDetector {
    private static final Logger LOG = LoggerFactory.getLogger(SlowdownDetector.class);
    private static final int REGIONS = 64;
    private static final int CLASSES = 2 * 8 * 16;
    static final int STORED_BYTES = 2 * CLASSES * Float.BYTES;

    private static final int TRUSTED_COUNT = 64;
    private static final int MEMORY = 16_384;
    private static final double RECENT = 1 / 48.0;
    private static final double RAISED = 1.5;
    private static final double CLEARED = 1.15;

    /** Added to each usual time, so that a busy host does not make a quick device look slow. */
    private static final double MARGIN_NANOS = 500_000;

    private final long regionBytes;
    private final float[] usualNanos = new float[CLASSES];
    private final float[] counts = new float[CLASSES];
    private final double[] ratios = new double[REGIONS];
    private long slowRegions;

    SlowdownDetector(long deviceBytes) {
        regionBytes = deviceBytes / REGIONS + 1;
        Arrays.fill(ratios, 1);
    }

    /** {@code allowanceNanos} is what a request may lose merely by being scheduled less well. */
    void learn(Request request, long distanceBytes, double allowanceNanos) {
        int length = Math.min(7, Math.max(0, 52 - Long.numberOfLeadingZeros(request.length())) * 2 / 3);
        int distance = Math.min(15, Math.max(0, 50 - Long.numberOfLeadingZeros(Math.abs(distanceBytes))) / 2);
        int kind = (request.op() == Op.WRITE ? CLASSES / 2 : 0) + 16 * length + distance;
        int region = (int) (request.offset() / regionBytes);
        if (counts[kind] >= TRUSTED_COUNT) {
            double ratio = request.serviceNanos() / (usualNanos[kind] + allowanceNanos + MARGIN_NANOS);
            ratios[region] += RECENT * (Math.min(4, ratio) - ratios[region]);
            judge(region);
        }
        if (ratios[region] < CLEARED) {
            counts[kind] = Math.min(MEMORY, counts[kind] + 1);
            usualNanos[kind] += (request.serviceNanos() - usualNanos[kind]) / counts[kind];
        }
    }

    void report(Figures figures) {
        if (slowRegions != 0) {
            int worst = 0;
            for (int region = 1; region < REGIONS; region++) {
                worst = ratios[region] > ratios[worst] ? region : worst;
            }
            figures.put(
                    "alarm",
                    Long.bitCount(slowRegions) + " of " + REGIONS + " regions are slower than their history; "
                            + describe(worst));
        }
    }

    void write(ByteBuffer out) {
        for (int kind = 0; kind < CLASSES; kind++) {
            out.putFloat(usualNanos[kind]).putFloat(counts[kind]);
        }
    }

    void read(ByteBuffer in) {
        for (int kind = 0; kind < CLASSES; kind++) {
            usualNanos[kind] = ModelRecord.size(in);
            counts[kind] = ModelRecord.size(in);
        }
    }

    private void judge(int region) {
        long bit = 1L << region;
        if ((slowRegions & bit) == 0 && ratios[region] > RAISED) {
            slowRegions |= bit;
            // A whole device that slows down makes seven lines, not sixty-four.
            if (Integer.bitCount(Long.bitCount(slowRegions)) == 1) {
                LOG.warn(
                        "a device is slower than its history in {} of {} regions: {}",
                        Long.bitCount(slowRegions),
                        REGIONS,
                        describe(region));
            }
        } else if (ratios[region] < CLEARED) {
            slowRegions &= ~bit;
        }
    }

    private String describe(int region) {
        return String.format(
                Locale.ROOT,
                "bytes %d to %d take at least %.1f times as long",
                region * regionBytes,
                (region + 1) * regionBytes,
                ratios[region]);
    }
}
