package dev.blkmimic.lab.timing;

import dev.blkmimic.spi.Op;

/** An operation on a {@link Mechanism}: a range and no data. The mechanism finishes it by scheduling it. */
public abstract class SimulatedIo extends Event {
    private Op op = Op.FLUSH;
    private long offset;
    private long length;
    private boolean fua;
    private boolean internal;
    private long delayNanos;

    /** Starts a new operation, with no flags and no delay. */
    public final void prepare(Op op, long offset, long length) {
        this.op = op;
        this.offset = offset;
        this.length = length;
        fua = false;
        internal = false;
        delayNanos = 0;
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

    /** Whether it must pass by any volatile cache. */
    public final boolean fua() {
        return fua;
    }

    /** Sets {@link #fua()}. */
    public final void setFua(boolean fua) {
        this.fua = fua;
    }

    /** Whether the mechanism's own cache issued it, so that there is no command to decode or to answer. */
    public final boolean internal() {
        return internal;
    }

    final void markInternal() {
        internal = true;
    }

    /** How much longer than usual it holds the medium, because it touches a slow region. */
    public final long delayNanos() {
        return delayNanos;
    }

    /** Sets {@link #delayNanos()}. */
    public final void setDelayNanos(long delayNanos) {
        this.delayNanos = delayNanos;
    }
}
