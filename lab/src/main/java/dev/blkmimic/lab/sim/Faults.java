package dev.blkmimic.lab.sim;

import dev.blkmimic.lab.timing.PairLists.Pair;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.option.Option;
import dev.blkmimic.spi.option.Options;
import dev.blkmimic.spi.option.SettingException;
import dev.blkmimic.spi.option.Units;
import java.util.List;

/**
 * What is wrong with a device's medium. A read that touches a bad range takes its usual time and fails; writing does
 * not heal it. An access that touches a slow range holds the medium longer, as retries would.
 */
final class Faults {
    private final List<Pair> bad;
    private final List<Pair> slow;
    private final long slowDelayNanos;
    private final long slowFromNanos;

    Faults(Options options, long sizeBytes, long openedNanos) {
        bad = inside(options, HostOptions.BAD, sizeBytes);
        slow = inside(options, HostOptions.SLOW, sizeBytes);
        slowDelayNanos = options.get(HostOptions.SLOW_DELAY);
        slowFromNanos = openedNanos + options.get(HostOptions.SLOW_AFTER);
    }

    boolean unreadable(long offset, long length) {
        return touches(bad, offset, length);
    }

    long delayNanos(Op op, long offset, long length, long nowNanos) {
        return op.movesData() && nowNanos >= slowFromNanos && touches(slow, offset, length) ? slowDelayNanos : 0;
    }

    private static boolean touches(List<Pair> ranges, long offset, long length) {
        for (int i = 0; i < ranges.size(); i++) {
            Pair range = ranges.get(i);
            if (range.first() < offset + length && offset < range.first() + range.second()) {
                return true;
            }
        }
        return false;
    }

    private static List<Pair> inside(Options options, Option<List<Pair>> option, long sizeBytes) {
        List<Pair> ranges = options.get(option);
        for (Pair range : ranges) {
            if (range.first() >= sizeBytes) {
                throw new SettingException("the " + option.name() + " range at " + Units.formatSize(range.first())
                        + " lies beyond the device; keep it below " + Units.formatSize(sizeBytes));
            }
        }
        return ranges;
    }
}
