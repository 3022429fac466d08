package dev.blkmimic.cli.simulation;

import dev.blkmimic.backend.engine.EngineObserver;
import dev.blkmimic.backend.engine.GuestRequest;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Request;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The model of promise 3's deadline: once a read or write is overdue, no younger one goes to the device before it. It
 * judges the requests that nothing else had the right to hold back.
 */
final class Deadlines implements EngineObserver {
    private record Waiting(long start, long end, long offeredNanos, boolean free) {}

    private record Sent(long arrivalNanos, long dispatchNanos) {}

    private final Map<GuestRequest, Waiting> waiting = new LinkedHashMap<>();
    private final List<Sent> sent = new ArrayList<>();
    private final StoredDevice stored;
    private final Clock clock;
    private final long deadlineNanos;

    /** Cleared by what may rightly delay a request: a cap, a buffer, a background task or a retry. */
    boolean judging = true;

    Deadlines(StoredDevice stored, Clock clock, long deadlineNanos) {
        this.stored = stored;
        this.clock = clock;
        this.deadlineNanos = deadlineNanos;
    }

    void offered(GuestRequest request, long offset) {
        long start = offset & -4096;
        long end = offset + request.length() + 4095 & -4096;
        boolean free = judging && waiting.values().stream().noneMatch(other -> other.start < end && start < other.end);
        waiting.put(request, new Waiting(start, end, clock.nanos(), free));
    }

    void answered(GuestRequest request) {
        waiting.remove(request);
    }

    @Override
    public void transferred(Request transfer) {
        judging &= !transfer.failed();
        if (transfer.shaped()) {
            stored.count(Count.SHAPED_WRITES);
        }
        if (!judging || !transfer.op().movesData() || transfer.disk() == Request.NO_DISK) {
            return;
        }
        long dueNanos = transfer.arrivalNanos() + deadlineNanos;
        if (transfer.dispatchNanos() >= dueNanos && isFree(transfer)) {
            stored.count(Count.OVERDUE_REQUESTS);
            for (Sent other : sent) {
                if (other.arrivalNanos > transfer.arrivalNanos()
                        && other.dispatchNanos > dueNanos
                        && other.dispatchNanos < transfer.dispatchNanos()) {
                    throw new AssertionError(
                            "the overdue " + transfer.op() + " at " + transfer.offset() + " was overtaken");
                }
            }
        }
        // A piece may be tied to the one before it.
        if (!transfer.shaped()) {
            sent.add(new Sent(offeredNanos(transfer), transfer.dispatchNanos()));
        }
    }

    /** Policies are told when a request became free to go, but its deadline counts from its offer. */
    private long offeredNanos(Request transfer) {
        return partsOf(transfer).stream().mapToLong(Waiting::offeredNanos).min().orElse(transfer.arrivalNanos());
    }

    private boolean isFree(Request transfer) {
        List<Waiting> parts = partsOf(transfer);
        return !parts.isEmpty() && parts.stream().allMatch(Waiting::free);
    }

    private List<Waiting> partsOf(Request transfer) {
        return waiting.values().stream()
                .filter(each -> each.start < transfer.end()
                        && transfer.offset() < each.end
                        && each.offeredNanos <= transfer.arrivalNanos())
                .toList();
    }
}
