package dev.blkmimic.backend.engine;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Op;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/**
 * Keeps disks within their caps. What a disk offers too early waits here, in order and ahead of the ring, so that it
 * takes no place in the engine from other disks.
 */
public final class Throttles {
    /** How much of its allowance a disk that has been quiet may use at once. */
    private static final long BURST_NANOS = 100_000_000;

    /** Beyond this many requests or bytes, they wait with their front ends. */
    private static final int MAX_HELD = 4096;

    private static final long MAX_HELD_BYTES = 256 << 20;

    private final RequestRing ring;
    private final Clock clock;
    private final Consumer<Transfer> requeue;
    private final List<Throttle> all = new ArrayList<>();

    Throttles(RequestRing ring, Clock clock, Consumer<Transfer> requeue) {
        this.requeue = requeue;
        this.ring = ring;
        this.clock = clock;
    }

    /** Sets a disk's caps. Zero is no cap. */
    public void cap(Disk disk, long requestsPerSecond, long bytesPerSecond) {
        if (disk.throttle == null && (requestsPerSecond > 0 || bytesPerSecond > 0)) {
            disk.throttle = new Throttle();
            all.add(disk.throttle);
        }
        if (disk.throttle != null) {
            disk.throttle.set(requestsPerSecond, bytesPerSecond);
        }
    }

    void remove(Disk disk) {
        all.remove(disk.throttle);
    }

    /** Lets everything go. */
    void lift() {
        all.forEach(throttle -> throttle.set(0, 0));
    }

    /** Moves the requests whose time has come to the ring, and returns how many zeroings go on. */
    int release(long nowNanos) {
        int resumed = 0;
        for (int i = 0; i < all.size(); i++) {
            resumed += all.get(i).resumeZeroings(nowNanos);
            all.get(i).release(nowNanos);
        }
        return resumed;
    }

    long wakeNanos() {
        long wakeNanos = Clock.NEVER;
        for (int i = 0; i < all.size(); i++) {
            Throttle throttle = all.get(i);
            // With a full ring, it is a completion that makes room.
            if (!throttle.zeroings.isEmpty() || (!throttle.held.isEmpty() && !throttle.blocked)) {
                wakeNanos = Math.min(wakeNanos, throttle.dueNanos());
            }
        }
        return wakeNanos;
    }

    /** One disk's. Each cap is a time, which every request moves on by its cost. */
    final class Throttle {
        private final ArrayDeque<GuestRequest> held = new ArrayDeque<>();
        private final ArrayDeque<Transfer> zeroings = new ArrayDeque<>();
        private long heldBytes;
        private boolean blocked;
        private double nanosPerRequest;
        private double nanosPerByte;
        private double requestsPaidNanos;
        private double bytesPaidNanos;

        boolean offer(GuestRequest request) {
            if (held.size() == MAX_HELD || heldBytes >= MAX_HELD_BYTES) {
                return false;
            }
            held.addLast(request);
            heldBytes += request.payload().bytes();
            release(clock.nanos());
            return true;
        }

        /** Charges zeroes that were written out as data, and says whether the disk has a cap on its bandwidth. */
        boolean chargeZeroes(int bytes) {
            bytesPaidNanos = Math.max(bytesPaidNanos, (double) clock.nanos()) + bytes * nanosPerByte;
            return nanosPerByte > 0;
        }

        /** Keeps the rest of a zeroing until the cap allows more. */
        void holdRest(Transfer rest) {
            zeroings.addLast(rest);
        }

        private int resumeZeroings(long nowNanos) {
            int count = nowNanos >= dueNanos() ? zeroings.size() : 0;
            for (int i = 0; i < count; i++) {
                requeue.accept(zeroings.removeFirst());
            }
            return count;
        }

        private void set(long requestsPerSecond, long bytesPerSecond) {
            nanosPerRequest = requestsPerSecond == 0 ? 0 : 1e9 / requestsPerSecond;
            nanosPerByte = bytesPerSecond == 0 ? 0 : 1e9 / bytesPerSecond;
            requestsPaidNanos = 0;
            bytesPaidNanos = 0;
        }

        private long dueNanos() {
            return Math.max(0, (long) Math.max(requestsPaidNanos, bytesPaidNanos) - BURST_NANOS);
        }

        private void release(long nowNanos) {
            blocked = false;
            while (!held.isEmpty() && nowNanos >= dueNanos()) {
                if (!ring.offer(held.getFirst())) {
                    blocked = true;
                    return;
                }
                GuestRequest request = held.removeFirst();
                long bytes = request.op().movesData()
                        ? Math.max(0, Math.min(request.length(), EngineSettings.MAX_PAYLOAD_BYTES))
                        : 0;
                heldBytes -= request.payload().bytes();
                requestsPaidNanos = Math.max(requestsPaidNanos, (double) nowNanos)
                        + (request.op() == Op.FLUSH ? 0 : nanosPerRequest);
                bytesPaidNanos = Math.max(bytesPaidNanos, (double) nowNanos) + bytes * nanosPerByte;
            }
        }
    }
}
