package dev.blkmimic.plugins.diskmimic.model;

import java.nio.ByteBuffer;

/**
 * Estimates the rotational angle of any byte from the sampled sectors near it. Along a track the angle rises at the
 * zone's slope, and between tracks it jumps by a skew. So samples that agree with the slope share a track, and only the
 * outermost two of a track are kept. Nothing is assumed of heads, cylinders or the order of tracks.
 */
final class AngleMap {
    /** The uncertainty about a byte of which nothing is known. */
    static final double UNKNOWN = 1;

    private static final long SECTOR_MASK = -512;

    /** The share by which a slope may be off. */
    private static final double SLOPE_UNCERTAINTY = 0.01;

    private static final double SMOOTHING = 1 / 256.0;
    /** Over a longer way, a slope that is a few percent too steep would hide a skew, and be confirmed by it. */
    private static final double SLOPE_TRACKS = 0.35;

    private static final double NEAR_TRACKS = 0.08;
    private static final double MEDIAN_DEVIATION = 0.675;
    private static final double NOISE_STEP = 1 / 64.0;

    final AngleSamples samples;
    final ZoneSlopes zones;

    /** The results of {@link #locate}: the angle, its standard deviation, and whether its very track is known. */
    double angle;

    double uncertainty;
    boolean certain;

    /** The scatter of observations around certain angles. */
    double noise;

    private double skew = 0.15;
    private double skewVariance = 0.01;
    private double slope;

    AngleMap(long deviceBytes, double noise) {
        samples = new AngleSamples(deviceBytes);
        zones = new ZoneSlopes(deviceBytes);
        this.noise = noise;
    }

    /** How far apart two observations of one angle may lie. */
    double tolerance() {
        return Math.max(0.02, Math.min(0.1, 3.5 * noise));
    }

    /** The turns that a long transfer takes for each byte, its changes of track included. */
    double turnsPerByte(long offset) {
        return zones.slope(offset) * (1 + skew);
    }

    void locate(long offset) {
        slope = zones.slope(offset);
        certain = false;
        uncertainty = UNKNOWN;
        if (slope == 0 || !samples.seek(offset & SECTOR_MASK)) {
            return;
        }
        double before = samples.has(-1) ? tracksFrom(-1, offset) : Double.POSITIVE_INFINITY;
        double after = samples.has(0) ? Math.abs(tracksFrom(0, offset)) : Double.POSITIVE_INFINITY;
        if (before + after < 1) {
            // At most one boundary lies between them, anywhere alike.
            double jump = Angles.signed(from(0, offset) - from(-1, offset));
            double share = before / (before + after);
            certain = Math.abs(jump) < tolerance();
            angle = from(-1, offset) + share * jump;
            uncertainty = certain ? 0 : Math.abs(jump) * Math.sqrt(share * (1 - share));
        } else if (Math.min(before, after) < Double.POSITIVE_INFINITY) {
            int nearest = before < after ? -1 : 0;
            double tracks = Math.min(before, after);
            double part = Angles.fraction(tracks);
            angle = from(nearest, offset) + skew * tracksFrom(nearest, offset);
            uncertainty = Math.sqrt(skew * skew * part * (1 - part)
                    + tracks * (skewVariance + tracks * SLOPE_UNCERTAINTY * SLOPE_UNCERTAINTY));
        }
    }

    /** Learns the angle of the sector that was {@linkplain #locate located} last. */
    void learn(long sector, double seen) {
        if (slope == 0 || !samples.seek(sector)) {
            return;
        }
        double error = Angles.signed(seen - angle);
        if (certain) {
            if (Math.min(tracksFrom(-1, sector), -tracksFrom(0, sector)) < NEAR_TRACKS) {
                // Follows the median. Farther from a sample, two tracks mistaken for one would pass for noise.
                noise = Math.max(
                        1e-4, noise * (Math.abs(error) > MEDIAN_DEVIATION * noise ? 1 + NOISE_STEP : 1 - NOISE_STEP));
            }
            // An observation that contradicts both its neighbours was delayed on its way to us.
            if (Math.abs(error) < tolerance()) {
                nudge(-1, sector, seen);
                nudge(0, sector, seen);
            }
            return;
        }
        if (samples.has(0) && samples.offset(0) == sector) {
            samples.remove(0);
        }
        if (samples.insert(sector, seen)) {
            settle(-1, sector);
            settle(1, sector);
        }
    }

    private void nudge(int relative, long sector, double seen) {
        double error = Angles.signed(seen - from(relative, sector));
        if (Math.abs(tracksFrom(relative, sector)) < SLOPE_TRACKS) {
            zones.refine(sector, sector - samples.offset(relative), error);
            samples.turn(relative, error / 8);
        }
    }

    /** Tidies the samples on one side of a new one. */
    private void settle(int side, long sector) {
        if (!samples.has(side) || Math.abs(tracksFrom(side, sector)) >= 1) {
            return;
        }
        double error = Angles.signed(samples.angle(0) - from(side, sector));
        boolean sameTrack = Math.abs(error) < tolerance();
        boolean spans = samples.has(2 * side)
                && Math.abs(tracksFrom(2 * side, sector)) < 1
                && Math.abs(Angles.signed(samples.angle(0) - from(2 * side, sector))) < tolerance();
        if (sameTrack) {
            if (Math.abs(tracksFrom(side, sector)) < SLOPE_TRACKS) {
                zones.refine(sector, sector - samples.offset(side), error);
            }
            samples.turn(0, -error / 2);
        } else if (!spans) {
            double jump = Angles.fraction(-side * error);
            if (jump < 0.75) {
                skew += SMOOTHING * (jump - skew);
                skewVariance += SMOOTHING * ((jump - skew) * (jump - skew) - skewVariance);
            }
        }
        if (spans) {
            samples.remove(side); // It is inside a known track now, or it was a late observation.
        }
    }

    private double tracksFrom(int relative, long offset) {
        return (offset - samples.offset(relative)) * slope;
    }

    /** The angle that a byte has if it shares a sample's track. */
    private double from(int relative, long offset) {
        return samples.angle(relative) + tracksFrom(relative, offset);
    }

    /** Writes all but the samples, which follow. */
    void write(ByteBuffer out) {
        out.putFloat((float) noise).putFloat((float) skew).putFloat((float) skewVariance);
        zones.write(out);
    }

    void read(ByteBuffer in) {
        noise = ModelRecord.size(in);
        skew = ModelRecord.size(in);
        skewVariance = ModelRecord.size(in);
        zones.read(in);
        samples.read(in);
    }
}
