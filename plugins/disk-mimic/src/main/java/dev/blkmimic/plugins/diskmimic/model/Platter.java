package dev.blkmimic.plugins.diskmimic.model;

import dev.blkmimic.spi.Op;

/** All that is known of a device that rotates. */
final class Platter {
    /** Timings before the reach is worth more than the plain distance. */
    private static final int TRUSTED_TIMINGS = 400;

    /** A request that is quicker than this share of a turn may have come from a cache, and shows no angle. */
    static final double CACHED_TURNS = 0.125;

    private static final double MAX_NOISE_TURNS = 0.15;
    private static final double SMOOTHING = 1 / 64.0;
    private static final int SIGHTINGS_PER_ANCHOR = 4096;

    final Spindle spindle;
    final AngleMap map;
    final ReachCurve readReach = new ReachCurve();
    final ReachCurve writeReach = new ReachCurve();

    /** A sector of known angle, read again whenever the spindle needs a sighting. */
    long anchorSector = -1;

    double anchorAngle;

    /** The shares of reads and of writes that complete at the angle where they are expected. */
    private double readsOnTime = 1;

    private double writesOnTime = 1;

    /** The mean of recent errors as a vector, whose direction shows if all are off alike. */
    private double errorX = 1;

    private double errorY;
    private long sightings;
    private long lastSector;
    private long olderSector;

    Platter(long deviceBytes, double periodNanos, double periodDoubt, double noiseTurns) {
        spindle = new Spindle(periodNanos, periodDoubt);
        map = new AngleMap(deviceBytes, noiseTurns);
    }

    /** The most doubt about the platter's angle that is let stand. */
    double allowedDoubt() {
        return Math.max(0.02, Math.min(0.08, 2 * map.noise));
    }

    boolean isTrusted(long nowNanos) {
        return readReach.timings() + writeReach.timings() >= TRUSTED_TIMINGS
                && spindle.doubtAt(nowNanos) < 1.5 * allowedDoubt();
    }

    /** Whether the angles have stopped meaning anything, as after a migration. */
    boolean isWrong() {
        return readsOnTime < 0.15 || map.noise > MAX_NOISE_TURNS || spindle.hasStrayed();
    }

    boolean followsPlatter(Op op) {
        return op == Op.READ || writesOnTime > 0.3;
    }

    double onTimeShare() {
        return Math.min(readsOnTime, followsPlatter(Op.WRITE) ? writesOnTime : 1);
    }

    /** A kind's own curve, or the other's while that knows much more. */
    ReachCurve reach(Op op) {
        ReachCurve own = op == Op.WRITE ? writeReach : readReach;
        ReachCurve other = op == Op.WRITE ? readReach : writeReach;
        return own.timings() >= TRUSTED_TIMINGS / 2 ? own : other;
    }

    /** By how many turns a completion was reported late, if the map can tell; otherwise 0. */
    double noiseOf(long sector, long nanos) {
        map.locate(sector);
        double error = Turns.signed(spindle.angleAt(nanos) - map.angle);
        return map.certain && Math.abs(error) < map.tolerance() ? error : 0;
    }

    /** Learns from the completion of a request whose last sector starts at that byte. */
    void sight(Op op, long sector, long nanos) {
        if (spindle.doubtAt(nanos) > 1.5 * allowedDoubt()) {
            return;
        }
        map.locate(sector);
        // A mark that was made a moment ago shares the spindle's error, and would only confirm it.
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
        double error = Turns.signed(spindle.angleAt(nanos) - map.angle);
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
            spindle.sight(nanos, map.angle, 2 * map.noise);
            if (++sightings % SIGHTINGS_PER_ANCHOR == 0) {
                anchorSector = sector;
                anchorAngle = map.angle;
            }
        }
        errorX += SMOOTHING * (Math.cos(2 * Math.PI * error) - errorX);
        errorY += SMOOTHING * (Math.sin(2 * Math.PI * error) - errorY);
        double shared = onTime ? 0 : Math.atan2(errorY, errorX) / (2 * Math.PI);
        if (Math.abs(shared) > map.tolerance()
                && Math.abs(Turns.signed(error - shared)) < map.tolerance() / 2
                && Math.hypot(errorX, errorY) > 0.6) {
            // The anchor has misled the spindle.
            spindle.shift(-shared);
            anchorAngle -= shared;
            errorX = 1;
            errorY = 0;
        }
    }
}
