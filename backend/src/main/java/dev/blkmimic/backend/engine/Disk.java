package dev.blkmimic.backend.engine;

import dev.blkmimic.backend.stats.DiskCounters;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.shape.Stripe;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What a guest sees: a whole device or a range of one. Used on the device's thread. */
public final class Disk {
    private final Dispatcher dispatcher;
    private final RequestRing ring;
    private final String name;
    private final int number;
    private final long startBytes;

    private final boolean readOnly;
    private final DiskCounters counters = new DiskCounters();
    private long modificationsOffered;
    private long offered;
    long sizeBytes;
    Throttles.@Nullable Throttle throttle;
    private boolean background;

    /** Whether it shows bytes that belong to other disks. */
    boolean view;

    Disk(
            Dispatcher dispatcher,
            RequestRing ring,
            String name,
            int number,
            long startBytes,
            long sizeBytes,
            boolean readOnly) {
        this.dispatcher = dispatcher;
        this.ring = ring;
        this.name = name;
        this.number = number;
        this.startBytes = startBytes;
        this.sizeBytes = sizeBytes;
        this.readOnly = readOnly;
    }

    /**
     * Puts a request on the ring. The engine checks its range and its kind, so the caller need not.
     *
     * @return false if the ring is full; offer it again in a later round
     */
    public boolean offer(GuestRequest request) {
        request.disk = this;
        if (!(throttle == null ? ring.offer(request) : throttle.offer(request))) {
            return false;
        }
        offered++;
        if (request.op().modifies()) {
            modificationsOffered++;
        }
        return true;
    }

    /** How many writes, trims and zeroings all front ends have put on the ring. */
    public long modificationsOffered() {
        return modificationsOffered;
    }

    /** How many requests have been offered and not answered. */
    public long inFlight() {
        return offered - counters.answered();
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
        return dispatcher.device().info().blockBytes();
    }

    /** The device's stripe as it falls on this disk, if one is known. */
    public Optional<Stripe> stripe() {
        return dispatcher.policies().stripe().map(s -> new Stripe(s.sizeBytes(), s.offsetBytes() - startBytes));
    }

    /** Whether its reads wait for time that the other disks do not need. */
    public boolean isBackground() {
        return background;
    }

    public void setBackground(boolean background) {
        if (background) {
            dispatcher.policies().startFiller();
        }
        this.background = background;
    }

    long deviceBytes() {
        return dispatcher.device().info().sizeBytes();
    }

    public DiskCounters counters() {
        return counters;
    }

    /** Why a request may not go on, or {@link Result#OK}. */
    Result check(GuestRequest request, boolean carriesData) {
        Op op = request.op();
        if (op == Op.FLUSH) {
            return Result.OK;
        }
        if (readOnly && op.modifies()) {
            return Result.READ_ONLY;
        }
        if (request.offset() < 0 || request.length() < 0 || request.length() > sizeBytes - request.offset()) {
            return Result.OUT_OF_RANGE;
        }
        if (op.movesData()) {
            boolean fits = request.length() <= EngineSettings.MAX_PAYLOAD_BYTES
                    && request.payload().bytes() == (carriesData ? request.length() : 0);
            return fits ? Result.OK : Result.INVALID;
        }
        return op == Op.EXTENTS && request.length() == 0 ? Result.INVALID : Result.OK;
    }
}
