package dev.blkmimic.spi.device;

import dev.blkmimic.spi.Op;

/** One operation for a {@link Device}. Its owner subclasses it to learn of its end, and reuses it afterwards. */
public abstract class Command {
    private final Payload payload = new Payload();
    private final Extents extents = new Extents();
    private Op op = Op.FLUSH;
    private long offset;
    private long length;
    private boolean fua;
    private boolean keepAllocated;

    /** Starts a new operation, with no flags, an empty payload and no extents. */
    public final void prepare(Op op, long offset, long length) {
        this.op = op;
        this.offset = offset;
        this.length = length;
        fua = false;
        keepAllocated = false;
        payload.clear();
        extents.clear();
    }

    /** The kind of operation. */
    public final Op op() {
        return op;
    }

    /** The first byte. */
    public final long offset() {
        return offset;
    }

    /** The length in bytes. */
    public final long length() {
        return length;
    }

    /** The byte after the last. */
    public final long end() {
        return offset + length;
    }

    /** Whether what it modifies must be durable before it completes. */
    public final boolean fua() {
        return fua;
    }

    /** Sets {@link #fua()}. */
    public final void setFua(boolean fua) {
        this.fua = fua;
    }

    /** Whether a zeroing must leave the range allocated. */
    public final boolean keepAllocated() {
        return keepAllocated;
    }

    /** Sets {@link #keepAllocated()}. */
    public final void setKeepAllocated(boolean keepAllocated) {
        this.keepAllocated = keepAllocated;
    }

    /** The memory of a read or a write: {@link #length} bytes, or none in a simulation that only keeps time. */
    public final Payload payload() {
        return payload;
    }

    /** Where the answer to {@link Op#EXTENTS} goes: at least one extent, and none beyond the range. */
    public final Extents extents() {
        return extents;
    }

    /** Ends the operation. Afterwards its memory belongs to the owner again. */
    public abstract void complete(Result result);
}
