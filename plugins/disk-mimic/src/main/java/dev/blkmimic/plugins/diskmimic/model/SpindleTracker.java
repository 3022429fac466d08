package dev.blkmimic.plugins.diskmimic.model;

/** Follows the platter's angle and speed with a Kalman filter, from observations of blocks whose angles are known. */
final class SpindleTracker {
    /** How far the speed may wander in a second, as a share of itself. Drives hold theirs to a few parts in 10,000. */
    private static final double WANDER = 20e-6;

    private static final double MAX_SPEED_UNCERTAINTY = 1e-3;

    /** Beyond this uncertainty about the angle, an observation could belong to either of two rotations. */
    private static final double LOST_TURNS = 0.15;

    private static final double GATE = 3.5;

    private final double firstSpeed;

    /** Turns a second. */
    private double speed;

    private double angle;
    private long atNanos;
    private double angleVariance = 1;
    private double covariance;
    private double speedVariance;

    /** Grows while observations after long gaps surprise it, as on a drive that holds its speed less well. */
    private double processNoiseScale = 1;

    /** Knows the period to within a share of itself, and not the angle. */
    SpindleTracker(double periodNanos, double uncertainty) {
        speed = 1e9 / periodNanos;
        firstSpeed = speed;
        speedVariance = uncertainty * uncertainty * speed * speed;
    }

    double periodNanos() {
        return 1e9 / speed;
    }

    /** The angle under the heads, not reduced to one turn. */
    double angleAt(long nanos) {
        return angle + speed * 1e-9 * (double) (nanos - atNanos);
    }

    /** The standard deviation of {@link #angleAt}. */
    double uncertaintyAt(long nanos) {
        return Math.sqrt(varianceAfter(Math.max(0, nanos - atNanos) * 1e-9));
    }

    /** Whether the speed has run away from the one that was measured, as it does once rotations are miscounted. */
    boolean hasDiverged() {
        return Math.abs(speed / firstSpeed - 1) > 0.1;
    }

    /** Takes an observation of an angle, and says whether it was believable. */
    boolean observe(long nanos, double seenAngle, double noiseTurns) {
        double seconds = Math.max(0, nanos - atNanos) * 1e-9;
        double variance = varianceAfter(seconds);
        double noise = noiseTurns * noiseTurns;
        double error = Angles.signed(seenAngle - angleAt(nanos));
        boolean lost = variance > LOST_TURNS * LOST_TURNS;
        if (!lost && variance > noise && seconds > 0.2) {
            processNoiseScale = Math.max(
                    1,
                    Math.min(
                            100,
                            processNoiseScale
                                    * Math.exp(0.1 * (Math.min(9, error * error / (variance + noise)) - 0.5))));
        }
        if (!lost && error * error > GATE * GATE * (variance + noise)) {
            return false;
        }
        double cross = covariance + seconds * (speedVariance + wander() * seconds / 2);
        double limit = Math.max(speedVariance, MAX_SPEED_UNCERTAINTY * MAX_SPEED_UNCERTAINTY * speed * speed);
        speedVariance = Math.min(limit, speedVariance + wander() * seconds);
        angle = Angles.fraction(angleAt(nanos) + (lost ? error : error * variance / (variance + noise)));
        atNanos = nanos;
        if (lost) {
            angleVariance = noise;
            covariance = 0;
        } else {
            speed += error * cross / (variance + noise);
            angleVariance = variance * noise / (variance + noise);
            covariance = cross * noise / (variance + noise);
            speedVariance = Math.max(0, speedVariance - cross * cross / (variance + noise));
        }
        return true;
    }

    /** Takes the next observation on trust. */
    void forgetAngle() {
        angleVariance = 1;
        speedVariance *= 4;
    }

    void shift(double turns) {
        angle += turns;
    }

    private double wander() {
        return processNoiseScale * WANDER * WANDER * speed * speed;
    }

    private double varianceAfter(double seconds) {
        return angleVariance + seconds * (2 * covariance + seconds * (speedVariance + wander() * seconds / 3));
    }
}
