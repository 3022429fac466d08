package dev.blkmimic.plugins.diskmimic.model;

import dev.blkmimic.spi.Plot;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The angle that a byte takes up along a track, in turns, for equal regions of the device. It differs from zone to
 * zone.
 */
final class ZoneSlopes {
    static final int REGIONS = 128;
    static final int STORED_BYTES = REGIONS * 2 * Float.BYTES;

    /** Evidence is counted in squared tracks. A probe's result weighs this much, and the past no more than that. */
    private static final float PROBED_WEIGHT = 0.25f;

    private static final float MAX_WEIGHT = 100;

    private final long regionBytes;
    private final float[] turnsPerByte = new float[REGIONS];
    private final float[] weights = new float[REGIONS];

    ZoneSlopes(long deviceBytes) {
        regionBytes = Math.max(256 << 20, deviceBytes / REGIONS + 1);
    }

    /** Zero until any region has been probed. Until its own has, the nearest one's. */
    double slope(long offset) {
        return turnsPerByte[region(offset)];
    }

    boolean isProbed(long offset) {
        return weights[region(offset)] > 0;
    }

    void probed(long offset, double slope) {
        int region = region(offset);
        weights[region] = PROBED_WEIGHT;
        turnsPerByte[region] = (float) slope;
        for (int step = -1; step <= 1; step += 2) {
            for (int other = region + step; other >= 0 && other < REGIONS && weights[other] == 0; other += step) {
                turnsPerByte[other] = (float) slope;
            }
        }
    }

    /** Learns from a block that lay {@code errorTurns} beyond where another on its track said. */
    void refine(long offset, long distanceBytes, double errorTurns) {
        int region = region(offset);
        double tracks = distanceBytes * (double) turnsPerByte[region];
        if (weights[region] > 0) {
            weights[region] = (float) Math.min(MAX_WEIGHT, weights[region] + tracks * tracks);
            turnsPerByte[region] *= (float) (1 + errorTurns * tracks / weights[region]);
        }
    }

    List<Plot.Point> trackKibibytes() {
        return IntStream.range(0, REGIONS)
                .filter(region -> weights[region] > 0)
                .mapToObj(region ->
                        new Plot.Point((region + 0.5) * regionBytes / (1 << 30), 1.0 / turnsPerByte[region] / 1024))
                .toList();
    }

    void write(ByteBuffer out) {
        for (int region = 0; region < REGIONS; region++) {
            out.putFloat(turnsPerByte[region]).putFloat(weights[region]);
        }
    }

    void read(ByteBuffer in) {
        for (int region = 0; region < REGIONS; region++) {
            turnsPerByte[region] = ModelRecord.size(in);
            weights[region] = ModelRecord.size(in);
        }
    }

    private int region(long offset) {
        return (int) Math.min(REGIONS - 1, offset / regionBytes);
    }
}
