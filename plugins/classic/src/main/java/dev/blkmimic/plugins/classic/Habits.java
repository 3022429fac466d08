package dev.blkmimic.plugins.classic;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.option.Option;
import java.util.Arrays;

/** Learns which guests follow an answer with another request at once, and so are worth waiting for. */
final class Habits {
    static final Option<Long> WAIT =
            Option.duration("wait", "6ms", 0, 1_000_000_000, "how long the device may idle for a guest's next request");

    private static final int DISKS = 1024;

    final long waitNanos;

    private final long nearBytes;
    private final long[] answeredNanos = new long[DISKS];
    private final long[] answeredEnd = new long[DISKS];

    /** How often lately a guest has not come back in time and near by. */
    private final double[] disappointments = new double[DISKS];

    Habits(long waitNanos, long nearBytes) {
        this.waitNanos = waitNanos;
        this.nearBytes = nearBytes;
        Arrays.fill(answeredNanos, Clock.NEVER);
    }

    void answered(Request request) {
        answeredNanos[request.disk()] = request.completionNanos();
        answeredEnd[request.disk()] = request.end();
    }

    void added(Request request) {
        int disk = request.disk();
        if (answeredNanos[disk] != Clock.NEVER) {
            boolean came = request.arrivalNanos() - answeredNanos[disk] <= waitNanos && isNear(request);
            disappointments[disk] += ((came ? 0 : 1) - disappointments[disk]) / 8;
            answeredNanos[disk] = Clock.NEVER;
        }
    }

    boolean isNear(Request request) {
        return Math.abs(request.offset() - answeredEnd[request.disk()]) <= nearBytes;
    }

    /** Until when to wait for a guest's next request; a time past if it has come, or is not likely to. */
    long expectedUntilNanos(int disk) {
        return answeredNanos[disk] == Clock.NEVER || disappointments[disk] > 0.5 ? 0 : answeredNanos[disk] + waitNanos;
    }
}
