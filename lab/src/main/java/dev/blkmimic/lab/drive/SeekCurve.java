package dev.blkmimic.lab.drive;

import dev.blkmimic.lab.timing.PairLists;
import dev.blkmimic.lab.timing.PairLists.Pair;
import dev.blkmimic.spi.option.Options;
import dev.blkmimic.spi.option.SettingException;
import dev.blkmimic.spi.option.Units;
import java.util.List;

/**
 * The time to move the arm, by distance. Between given points it follows the square root of the distance up to the
 * knee, where the arm stops accelerating, and a straight line beyond (Ruemmler and Wilkes 1994).
 */
final class SeekCurve {
    private static final long MAX_NANOS = 1_000_000_000;

    private final int[] nanos;

    SeekCurve(Options options, int cylinders) {
        List<Pair> points = options.get(DriveOptions.SEEK);
        int knee = options.get(DriveOptions.SEEK_KNEE);
        long switchNanos = options.get(DriveOptions.CYLINDER_SWITCH);
        long shiftNanos = switchNanos == 0 ? 0 : switchNanos - points.get(0).second();
        nanos = new int[cylinders];
        int upper = 1;
        for (int distance = 1; distance < cylinders; distance++) {
            while (upper < points.size() - 1 && points.get(upper).first() < distance) {
                upper++;
            }
            Pair from = points.get(upper - 1);
            Pair to = points.get(upper);
            double share = to.first() <= knee
                    ? (Math.sqrt(distance) - root(from)) / (root(to) - root(from))
                    : (double) (distance - from.first()) / (to.first() - from.first());
            nanos[distance] = (int) Math.min(
                    MAX_NANOS, Math.round(from.second() + share * (to.second() - from.second())) + shiftNanos);
        }
    }

    static List<Pair> parse(String text) {
        List<Pair> points = PairLists.parsePairs(
                text, ':', "1:0.8ms/400:6ms", PairLists.countUpTo(DriveOptions.MAX_CYLINDERS), Units::parseDuration);
        if (points.size() < 2 || points.get(0).first() != 1) {
            throw new SettingException("give two points or more, the first for 1 cylinder, as in 1:0.8ms/400:6ms");
        }
        for (int i = 1; i < points.size(); i++) {
            Pair point = points.get(i);
            if (point.first() <= points.get(i - 1).first()
                    || point.second() < points.get(i - 1).second()
                    || point.second() > MAX_NANOS) {
                throw new SettingException("the point for " + point.first()
                        + " cylinders does not fit; distances must rise, and times must not fall or exceed 1s");
            }
        }
        return points;
    }

    long nanos(int distance) {
        return nanos[distance];
    }

    private static double root(Pair point) {
        return Math.sqrt((double) point.first());
    }
}
