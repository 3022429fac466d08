package dev.blkmimic.lab.bench;

import dev.blkmimic.backend.engine.Disk;
import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.engine.GuestRequest;
import dev.blkmimic.backend.linux.NativeMemory;
import dev.blkmimic.backend.time.VirtualTime;
import dev.blkmimic.lab.workload.RequestSource;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.DutyCycle;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Memory;
import dev.blkmimic.spi.device.Result;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;

/** Issues the guests' requests of one run, each when it is due, and tells the meter when to start and stop. */
final class WorkloadRunner implements DutyCycle, Closeable {
    /** Beyond this, an open loop's requests wait here, unread, with their time counting. */
    private static final int MAX_OUTSTANDING = 2 * EngineSettings.MAX_ADMITTED;

    private final List<Guest> guests = new ArrayList<>();
    private final ArrayDeque<IssuedRequest> free = new ArrayDeque<>();
    private final Clock clock;
    private final RunMeter meter;
    private final RunLength extent;
    private final LongConsumer progress;
    private final long originNanos;
    private final @Nullable Memory written;
    private final @Nullable Memory sink;
    private @Nullable IssuedRequest refused;
    private long answered;
    private long stopNanos = Clock.NEVER;
    private int outstanding;
    private int turn;
    private boolean stopped;

    private static final class Guest {
        final Disk disk;
        final RequestSource source;
        final boolean endless;
        int outstanding;

        Guest(Disk disk, RequestSource source, boolean endless) {
            this.disk = disk;
            this.source = source;
            this.endless = endless;
        }

        boolean hasEnded() {
            return outstanding == 0 && source.dueNanos() == Clock.NEVER;
        }
    }

    WorkloadRunner(Clock clock, RunMeter meter, RunLength extent, boolean carriesData, LongConsumer progress) {
        this.clock = clock;
        this.meter = meter;
        this.extent = extent;
        this.progress = progress;
        // Zeroes take no room in a simulated device.
        written = !carriesData
                ? null
                : clock instanceof VirtualTime ? NativeMemory.allocate(EngineSettings.MAX_PAYLOAD_BYTES) : noise();
        sink = carriesData ? NativeMemory.allocate(EngineSettings.MAX_PAYLOAD_BYTES) : null;
        originNanos = clock.nanos();
        if (extent.warmup() == 0) {
            startMeasuring(originNanos);
        }
    }

    void add(Disk disk, RequestSource source, boolean endless) {
        guests.add(new Guest(disk, source, endless));
    }

    void stop() {
        stopped = true;
    }

    long answered() {
        return answered;
    }

    boolean isDone() {
        return outstanding == 0 && wakeNanos() == Clock.NEVER;
    }

    boolean isStopped() {
        return stopped;
    }

    @Override
    public int poll(long nowNanos) {
        int count = refused != null && offer(refused) ? 1 : 0;
        // Guests take turns, request by request, so that none is always first on the ring.
        for (int idle = 0; idle < guests.size() && hasRoom(); turn = (turn + 1) % guests.size()) {
            Guest guest = guests.get(turn);
            long dueNanos = guest.source.dueNanos();
            if (dueNanos > nowNanos - originNanos) {
                idle++;
            } else {
                idle = 0;
                count++;
                issue(guest, originNanos + dueNanos);
            }
        }
        return count;
    }

    @Override
    public long wakeNanos() {
        long dueNanos = Clock.NEVER;
        for (int i = 0; i < guests.size() && hasRoom(); i++) {
            dueNanos = Math.min(dueNanos, guests.get(i).source.dueNanos());
        }
        return dueNanos == Clock.NEVER ? dueNanos : originNanos + dueNanos;
    }

    @Override
    public void close() throws IOException {
        for (Guest guest : guests) {
            guest.source.close();
        }
        if (written != null && sink != null && outstanding == 0) {
            NativeMemory.free(written);
            NativeMemory.free(sink);
        }
    }

    private boolean hasRoom() {
        return !stopped && refused == null && outstanding < MAX_OUTSTANDING;
    }

    private void issue(Guest guest, long dueNanos) {
        IssuedRequest request = free.isEmpty() ? new IssuedRequest() : free.removeFirst();
        request.guest = guest;
        request.dueNanos = dueNanos;
        request.tag = guest.source.next(request);
        Memory memory = request.op() == Op.WRITE ? written : sink;
        if (memory != null && request.op().movesData()) {
            request.payload().add(memory, 0, (int) request.length());
        }
        outstanding++;
        guest.outstanding++;
        offer(request);
    }

    private boolean offer(IssuedRequest request) {
        refused = request.guest.disk.offer(request) ? null : request;
        return refused == null;
    }

    private void startMeasuring(long nowNanos) {
        meter.start(nowNanos);
        stopNanos = extent.nanos() == RunLength.UNLIMITED ? Clock.NEVER : nowNanos + extent.nanos();
    }

    /** Data that no device can compress away. */
    private static Memory noise() {
        Memory memory = NativeMemory.allocate(EngineSettings.MAX_PAYLOAD_BYTES);
        SplittableRandom random = new SplittableRandom(1);
        for (int at = 0; at < EngineSettings.MAX_PAYLOAD_BYTES; at += Long.BYTES) {
            memory.bytes().putLong(at, random.nextLong());
        }
        return memory;
    }

    private final class IssuedRequest extends GuestRequest {
        @SuppressWarnings("NullAway.Init") // Set before each offer.
        Guest guest;

        long dueNanos;
        long tag;

        private boolean onlyEndlessGuestsRemain() {
            return guest.hasEnded() && guests.stream().allMatch(each -> each.endless || each.hasEnded());
        }

        @Override
        public void complete(Result result) {
            long nowNanos = clock.nanos();
            outstanding--;
            guest.outstanding--;
            free.addFirst(this);
            if (stopped) {
                return;
            }
            meter.answered(guest.disk, this, result, dueNanos, nowNanos);
            if (guest.source.completed(tag, nowNanos - originNanos)) {
                meter.transactionEnded();
            }
            progress.accept(++answered);
            if (answered == extent.warmup()) {
                startMeasuring(nowNanos);
            } else if (answered - extent.warmup() >= extent.requests()
                    || nowNanos >= stopNanos
                    || onlyEndlessGuestsRemain()) {
                meter.stop();
                stopped = true;
            }
        }
    }
}
