package dev.blkmimic.backend.engine;

import dev.blkmimic.backend.device.PacedZeroing;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.device.Command;
import dev.blkmimic.spi.device.Result;
import dev.blkmimic.spi.shape.Succession;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * One request to the device: a range, and the guest requests that have bytes in it. Policies see it as a {@link
 * Request}, and the device sees only its {@link #command}.
 */
final class Transfer implements Request {
    private final int id;
    private final List<GuestRequest> parts = new ArrayList<>(2);
    final Command command;

    private Op op = Op.READ;
    private long offset;
    private long length;
    private int disk;
    private boolean fua;
    private long sequence;
    private long arrivalNanos;

    boolean shaped;
    boolean mergeable;
    long dispatchNanos;
    int inFlightAhead;
    long completionNanos;
    Result result = Result.OK;

    /** The queue that it waits in, if any. */
    @Nullable
    WaitingQueue queue;

    /** The piece that is tied to this one, and is in no queue until its {@link #succession} says so. */
    @Nullable
    Transfer follower;

    Succession succession = Succession.FREE;

    // Owned by StarvationWatch.
    boolean watched;

    @Nullable
    Transfer older;

    @Nullable
    Transfer newer;

    Transfer(int id, Consumer<Transfer> finished) {
        this.id = id;
        command = new DeviceCommand(finished);
    }

    /** Starts over with a range and no parts. */
    Transfer start(Op op, long offset, long length, long nowNanos) {
        this.op = op;
        this.offset = offset;
        this.length = length;
        disk = NO_DISK;
        fua = false;
        sequence = Long.MAX_VALUE;
        arrivalNanos = nowNanos;
        shaped = false;
        mergeable = false;
        result = Result.OK;
        return this;
    }

    /** Adds the guest request that covers the next bytes of the range. */
    void addPart(GuestRequest part) {
        parts.add(part);
        disk = part.disk.number();
        fua |= part.fua() && op.modifies();
        sequence = Math.min(sequence, part.sequence);
        arrivalNanos = Math.min(arrivalNanos, part.arrivalNanos);
    }

    /** Takes over the range and the parts of the transfer that follows this one. */
    void append(Transfer next) {
        length += next.length;
        for (int i = 0; i < next.parts.size(); i++) {
            addPart(next.parts.get(i));
        }
    }

    /** Lets go of the guests' requests and memory. */
    void clear() {
        parts.clear();
        command.payload().clear();
    }

    /** Makes it no guest's in the eyes of policies. */
    void disown() {
        disk = NO_DISK;
    }

    int parts() {
        return parts.size();
    }

    GuestRequest part(int index) {
        return parts.get(index);
    }

    /** The first byte of a part that lies in this transfer. */
    long startOf(GuestRequest part) {
        return Math.max(offset, part.deviceOffset);
    }

    /** How many bytes of a part lie in this transfer. */
    long bytesOf(GuestRequest part) {
        return Math.min(end(), part.deviceEnd()) - startOf(part);
    }

    /** Fills in the command. Its payload is the guests' own memory, not a copy. */
    void prepareCommand(boolean deviceHasFua, boolean carriesData) {
        command.prepare(op, offset, length);
        command.setFua(fua && deviceHasFua);
        command.setKeepAllocated(op == Op.ZERO && parts.get(0).keepAllocated());
        if (carriesData && op.movesData()) {
            for (int i = 0; i < parts.size(); i++) {
                GuestRequest part = parts.get(i);
                command.payload().add(part.payload(), (int) (startOf(part) - part.deviceOffset), (int) bytesOf(part));
            }
        }
    }

    /** Whether a guest waits until this write is durable. */
    boolean fua() {
        return fua;
    }

    /** The arrival order of its oldest part. */
    long sequence() {
        return sequence;
    }

    @Override
    public int id() {
        return id;
    }

    @Override
    public Op op() {
        return op;
    }

    @Override
    public long offset() {
        return offset;
    }

    @Override
    public long length() {
        return length;
    }

    @Override
    public int disk() {
        return disk;
    }

    @Override
    public boolean shaped() {
        return shaped;
    }

    @Override
    public long arrivalNanos() {
        return arrivalNanos;
    }

    @Override
    public long dispatchNanos() {
        return dispatchNanos;
    }

    @Override
    public int inFlightAhead() {
        return inFlightAhead;
    }

    @Override
    public long completionNanos() {
        return completionNanos;
    }

    @Override
    public boolean failed() {
        return result != Result.OK;
    }

    @Override
    public String toString() {
        return op + " of " + length + " bytes at " + offset;
    }

    private final class DeviceCommand extends Command implements PacedZeroing {
        private final Consumer<Transfer> finished;

        DeviceCommand(Consumer<Transfer> finished) {
            this.finished = finished;
        }

        @Override
        public boolean stopsAt(long doneOffset, int writtenBytes) {
            RateLimiter limiter = parts.get(0).disk.limiter();
            if (limiter == null || !limiter.chargeBytes(writtenBytes, dispatchNanos)) {
                return false;
            }
            length = doneOffset - offset;
            return true;
        }

        @Override
        public void complete(Result outcome) {
            result = outcome;
            finished.accept(Transfer.this);
        }
    }
}
