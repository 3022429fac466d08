package dev.blkmimic.plugins.classic;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.schedule.RequestQueue;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Weighted fair queueing by device time. The guest with the least virtual time, which is its time so far divided by its
 * weight, gets the next slice, and its requests go in C-LOOK order. The device idles briefly for a guest that sends one
 * request at a time, which would otherwise lose its slice after each.
 */
final class FairScheduler extends FixedDepthScheduler {
    private static final int DISKS = 1024;

    private final List<Integer> weights;
    private final long sliceNanos;
    private final ThinkTimes thinkTimes;
    private final Predicate<Request> owned;

    /** Each guest's time so far, divided by its weight. */
    private final double[] virtualTimes = new double[DISKS];

    /**
     * The charge of the last guest to get a slice. One that returns after a pause starts from here, with no savings.
     */
    private double minVirtualTime;

    private int owner = Request.NO_DISK;
    private long sliceEndNanos;
    private long chargedToNanos;
    private long wakeNanos = Clock.NEVER;

    FairScheduler(int depth, List<Integer> weights, long sliceNanos, ThinkTimes thinkTimes) {
        super(depth);
        this.weights = weights;
        this.sliceNanos = sliceNanos;
        this.thinkTimes = thinkTimes;
        owned = request -> request.disk() == owner;
    }

    @Override
    public @Nullable Request next(RequestQueue waiting, long nowNanos) {
        if (wakeNanos != Clock.NEVER) {
            charge(owner, nowNanos); // Time spent waiting for a guest is that guest's.
            wakeNanos = Clock.NEVER;
        }
        boolean expected = owner != Request.NO_DISK && nowNanos < thinkTimes.expectedUntilNanos(owner);
        Request following = nowNanos < sliceEndNanos ? CLookOrder.next(waiting, owned) : null;
        if (following == null && !(expected && nowNanos < sliceEndNanos)) {
            int leastServed = expected ? owner : waiting.get(0).disk();
            for (int i = 0; i < waiting.size(); i++) {
                leastServed = virtualTimes[waiting.get(i).disk()] < virtualTimes[leastServed]
                        ? waiting.get(i).disk()
                        : leastServed;
            }
            owner = leastServed;
            minVirtualTime = Math.max(minVirtualTime, virtualTimes[owner]);
            sliceEndNanos = nowNanos + sliceNanos;
            following = CLookOrder.next(waiting, owned);
        }
        wakeNanos = following == null ? thinkTimes.expectedUntilNanos(owner) : Clock.NEVER;
        return following;
    }

    @Override
    public long wakeNanos() {
        return wakeNanos;
    }

    @Override
    public void added(Request request) {
        thinkTimes.added(request);
        virtualTimes[request.disk()] = Math.max(virtualTimes[request.disk()], minVirtualTime);
    }

    @Override
    public void dispatched(Request request) {
        wakeNanos = Clock.NEVER;
        chargedToNanos = request.inFlightAhead() == 0 ? request.dispatchNanos() : chargedToNanos;
    }

    @Override
    public void completed(Request request) {
        if (request.disk() != Request.NO_DISK) {
            charge(request.disk(), request.completionNanos());
            thinkTimes.answered(request);
        }
    }

    private void charge(int disk, long nowNanos) {
        virtualTimes[disk] +=
                (double) Math.max(0, nowNanos - chargedToNanos) / (disk < weights.size() ? weights.get(disk) : 1);
        chargedToNanos = nowNanos;
    }
}
