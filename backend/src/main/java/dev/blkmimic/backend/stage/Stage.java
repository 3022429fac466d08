package dev.blkmimic.backend.stage;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.spi.DutyCycle;
import java.io.Closeable;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * One step of the data path. It is submitted requests, and {@linkplain IoRequest#complete completes} each exactly once,
 * or {@linkplain #pass passes} it to the stage below, which then does. It may hold a request, and may pass requests of its
 * own. It never refuses one: admission has bounded their number.
 *
 * <p>Every call but {@link #close} comes on the device's thread, and must not block. A stage calls no policy from within
 * {@link #submit} or a completion, because a policy that hangs there would strand half-done work in the stages above.
 */
public abstract class Stage implements DutyCycle, Closeable {
    private @Nullable StageStack stack;
    private @Nullable Stage below;

    /** Takes a request. It may complete it before returning. */
    public abstract void submit(IoRequest request);

    /** Whether it holds no request, and has none of its own under way. */
    public abstract boolean isIdle();

    /** Called in each round, after the stages above it. */
    @Override
    public int poll(long nowNanos) {
        return 0;
    }

    /** While paused, it hurries what it has to an end, and starts nothing that can wait. */
    protected void setPaused(boolean paused) {}

    /** The engine is stopping: from now on it hurries everything, and gives up what could go on for long. */
    protected void drain() {}

    /** A disk is going away. No guest's request for it is left. */
    protected void diskRemoved(DiskView disk) {}

    /** Whether it has acknowledged a write to this range that the stages below have refused. */
    protected boolean holdsRefusedWrite(long start, long end) {
        return false;
    }

    /** Comes on any thread, after the stage has left its stack or the engine has stopped. It may block. */
    @Override
    public void close() throws IOException {}

    /** Submits a request to the stage below. */
    protected final void pass(IoRequest request) {
        requireNonNull(below).submit(request);
    }

    /** The time of the present round. */
    protected final long nowNanos() {
        return requireNonNull(stack).nowNanos();
    }

    /** Whether a read of this range, made here, would miss a write that a guest was told is done. */
    protected final boolean missesAcknowledgedWrite(long start, long end) {
        return requireNonNull(stack).holdsRefusedWriteAbove(this, start, end);
    }

    final void connect(@Nullable StageStack newStack, @Nullable Stage newBelow) {
        stack = newStack;
        below = newBelow;
    }
}
