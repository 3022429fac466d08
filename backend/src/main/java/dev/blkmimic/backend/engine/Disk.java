package dev.blkmimic.backend.engine;

import dev.blkmimic.backend.stats.DiskCounters;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.shape.Stripe;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * What a guest sees: a whole device or a range of one. Any thread may close it, and call the getters other than {@link
 * #counters}; none of those runs a plugin's code. The rest belongs to the device's thread.
 */
public final class Disk {
    /** What the disks of one device share. Modifications have a room of their own, so that they never crowd out reads. */
    record Shared(
            Dispatcher dispatcher,
            Clock clock,
            Arrivals arrivals,
            Admission admission,
            Room forModifications,
            Room forOthers,
            int blockBytes) {}

    private final Shared shared;
    private final String name;
    private final int number;
    private final long startBytes;
    private final boolean readOnly;
    private final boolean view;
    private final Room.Share modifications;
    private final Room.Share others;
    private final DiskCounters counters = new DiskCounters();
    private final AtomicLong modificationsOffered = new AtomicLong();
    private volatile long sizeBytes;
    private volatile @Nullable RateLimiter limiter;
    private volatile boolean background;
    private volatile boolean closed;

    Disk(Shared shared, String name, int number, long startBytes, long sizeBytes, boolean readOnly, boolean view) {
        this.shared = shared;
        this.name = name;
        this.number = number;
        this.startBytes = startBytes;
        this.sizeBytes = sizeBytes;
        this.readOnly = readOnly;
        this.view = view;
        modifications = shared.forModifications.newShare();
        others = shared.forOthers.newShare();
    }

    /**
     * Takes a request on the device's own thread; other threads use a {@link Producer}. The engine checks its range and
     * its kind, so the caller need not.
     *
     * @return false if the disk has no room for it; offer it again in a later round
     */
    public boolean offer(GuestRequest request) {
        request.offeredTo(this, null, shared.clock);
        if (closed) {
            shared.admission.turnAway(request);
            return true;
        }
        return offerHere(request);
    }

    /** As {@link #offer}, but a closed disk takes it too. */
    public boolean offerLastFlush(GuestRequest flush) {
        flush.offeredTo(this, null, shared.clock);
        return offerHere(flush);
    }

    /**
     * Fails every later offer, from any thread. What it has taken is served as usual, so once {@link #inFlight} is zero,
     * nothing more reaches the device.
     */
    public void close() {
        closed = true;
        shared.arrivals.wakeRefused();
    }

    public boolean isClosed() {
        return closed;
    }

    /** How many writes, trims and zeroings it has taken from all front ends. */
    public long modificationsOffered() {
        return modificationsOffered.get();
    }

    /** How many requests it has taken and not answered. */
    public long inFlight() {
        return (long) modifications.taken() + others.taken();
    }

    public String name() {
        return name;
    }

    /** The lowest number that no other disk of its device had when it was added. Policies know it by that. */
    public int number() {
        return number;
    }

    /** Where it starts on the device. */
    public long startBytes() {
        return startBytes;
    }

    public long sizeBytes() {
        return sizeBytes;
    }

    public boolean readOnly() {
        return readOnly;
    }

    /** The size below which, or off whose multiples, a write makes the device read first. */
    public int blockBytes() {
        return shared.blockBytes;
    }

    /** The device's stripe as it falls on this disk, if one is known. It may be a moment behind the shaper. */
    public Optional<Stripe> stripe() {
        return shared.dispatcher.knownStripe().map(s -> new Stripe(s.sizeBytes(), s.offsetBytes() - startBytes));
    }

    /** Whether its reads wait for time that the other disks do not need. */
    public boolean isBackground() {
        return background;
    }

    public void setBackground(boolean background) {
        if (background) {
            shared.dispatcher.policies().startFiller();
        }
        this.background = background;
    }

    long deviceBytes() {
        return shared.dispatcher.device().info().sizeBytes();
    }

    public DiskCounters counters() {
        return counters;
    }

    /** Takes a request on the producer's thread. */
    boolean offerFrom(Producer producer, GuestRequest request) {
        request.offeredTo(this, producer, shared.clock);
        if (publish(request)) {
            return true;
        }
        shared.arrivals.noteRefused(producer);
        return publish(request); // Room that came free before the note wakes nobody.
    }

    /** Whether it shows bytes that belong to other disks. */
    boolean isView() {
        return view;
    }

    void resize(long newSizeBytes) {
        sizeBytes = newSizeBytes;
    }

    @Nullable
    RateLimiter limiter() {
        return limiter;
    }

    void setLimiter(RateLimiter limiter) {
        this.limiter = limiter;
    }

    private boolean offerHere(GuestRequest request) {
        if (!takePlace(request)) {
            return false;
        }
        if (!shared.arrivals.add(request)) {
            request.freePlace();
            return false;
        }
        count(request.op().modifies());
        return true;
    }

    private boolean publish(GuestRequest request) {
        boolean hasPlace = takePlace(request);
        // Read after taking the place: whoever closes the disk either sees that place, or is seen here.
        if (closed) {
            request.finish(Result.IO_ERROR);
            return true;
        }
        boolean modifies = request.op().modifies();
        if (!hasPlace || !shared.arrivals.publish(request)) {
            request.freePlace();
            return false;
        }
        count(modifies);
        return true;
    }

    private boolean takePlace(GuestRequest request) {
        RateLimiter cap = limiter;
        return (cap == null || !cap.isFull()) && request.takePlace(request.op().modifies() ? modifications : others);
    }

    private void count(boolean modifies) {
        if (modifies) {
            modificationsOffered.incrementAndGet();
        }
    }
}
