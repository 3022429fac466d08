package dev.blkmimic.plugins.diskmimic.model;

import dev.blkmimic.spi.Op;

/** The model of a rotating device: its spindle's angle and speed, the angle of each sector, and its seek times. */
final class RotationModel {
    /** Timings before the seek curve is worth more than the plain distance. */
    private static final int TRUSTED_TIMINGS = 400;

    /** A request that is quicker than this share of a turn may have come from a cache, and shows no angle. */
    static final double CACHED_TURNS = 0.125;

    private static final double MAX_NOISE_TURNS = 0.15;
    private static final double SMOOTHING = 1 / 64.0;
    private static final int OBSERVATIONS_PER_REFERENCE = 4096;

    final SpindleTracker spindle;
    final AngleMap map;
    final SeekCurve readSeeks = new SeekCurve();
    final SeekCurve writeSeeks = new SeekCurve();

    /** A sector of known angle, read again whenever the spindle needs an observation. */
    long referenceSector = -1;

    double referenceAngle;

    /** The shares of reads and of writes that complete at the angle where they are expected. */
    private double readsOnTime = 1;

    private double writesOnTime = 1;

    /** The mean of recent errors as a vector, whose direction shows if all are off alike. */
    private double errorX = 1;

    private double errorY;
    private long observations;
    private long lastSector;
    private long olderSector;

    RotationModel(long deviceBytes, double periodNanos, double periodDoubt, double noiseTurns) {
        spindle = new SpindleTracker(periodNanos, periodDoubt);
        map = new AngleMap(deviceBytes, noiseTurns);
    }

    /** The most uncertainty about the platter's angle that is tolerated. */
    double allowedUncertainty() {
        return Math.max(0.02, Math.min(0.08, 2 * map.noise));
    }

    boolean isTrusted(long nowNanos) {
        return readSeeks.timings() + writeSeeks.timings() >= TRUSTED_TIMINGS
                && spindle.uncertaintyAt(nowNanos) < 1.5 * allowedUncertainty();
    }

    /** Whether the angles have stopped meaning anything, as after a migration. */
    boolean isWrong() {
        return readsOnTime < 0.15 || map.noise > MAX_NOISE_TURNS || spindle.hasDiverged();
    }

    boolean followsPlatter(Op op) {
        return op == Op.READ || writesOnTime > 0.3;
    }

    double onTimeShare() {
        return Math.min(readsOnTime, followsPlatter(Op.WRITE) ? writesOnTime : 1);
    }

    /** A kind's own curve, or the other's while that knows much more. */
    SeekCurve reach(Op op) {
        SeekCurve own = op == Op.WRITE ? writeSeeks : readSeeks;
        SeekCurve other = op == Op.WRITE ? readSeeks : writeSeeks;
        return own.timings() >= TRUSTED_TIMINGS / 2 ? own : other;
    }

    /** By how many turns a completion was reported late, if the map can tell; otherwise 0. */
    double noiseOf(long sector, long nanos) {
        map.locate(sector);
        double error = Angles.signed(spindle.angleAt(nanos) - map.angle);
        return map.certain && Math.abs(error) < map.tolerance() ? error : 0;
    }

    /** Learns from the completion of a request whose last sector starts at that byte. */
    void observe(Op op, long sector, long nanos) {
        if (spindle.uncertaintyAt(nanos) > 1.5 * allowedUncertainty()) {
            return;
        }
        map.locate(sector);
        // A sample that was made a moment ago shares the spindle's error, and would only confirm it.
        double fresh = (double) Math.min(Math.abs(sector - lastSector), Math.abs(sector - olderSector))
                * map.zones.slope(sector);
        olderSector = lastSector;
        lastSector = sector;
        if (map.certain && fresh >= 1 && map.zones.isProbed(sector)) {
            score(op, sector, nanos);
        }
        if (followsPlatter(op)) {
            map.learn(sector, spindle.angleAt(nanos));
        }
    }

    private void score(Op op, long sector, long nanos) {
        double error = Angles.signed(spindle.angleAt(nanos) - map.angle);
        boolean onTime = Math.abs(error) < map.tolerance();
        if (op == Op.READ) {
            readsOnTime += SMOOTHING / 4 * ((onTime ? 1 : 0) - readsOnTime);
        } else {
            writesOnTime += SMOOTHING * ((onTime ? 1 : 0) - writesOnTime);
        }
        if (!followsPlatter(op)) {
            return;
        }
        if (onTime) {
            spindle.observe(nanos, map.angle, 2 * map.noise);
            if (++observations % OBSERVATIONS_PER_REFERENCE == 0) {
                referenceSector = sector;
                referenceAngle = map.angle;
            }
        }
        errorX += SMOOTHING * (Math.cos(2 * Math.PI * error) - errorX);
        errorY += SMOOTHING * (Math.sin(2 * Math.PI * error) - errorY);
        double shared = onTime ? 0 : Math.atan2(errorY, errorX) / (2 * Math.PI);
        if (Math.abs(shared) > map.tolerance()
                && Math.abs(Angles.signed(error - shared)) < map.tolerance() / 2
                && Math.hypot(errorX, errorY) > 0.6) {
            // The reference sector has misled the spindle tracker.
            spindle.shift(-shared);
            referenceAngle -= shared;
            errorX = 1;
            errorY = 0;
        }
    }
}
