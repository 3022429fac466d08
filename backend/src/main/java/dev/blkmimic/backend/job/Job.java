package dev.blkmimic.backend.job;

import dev.blkmimic.backend.background.BackgroundTask;
import dev.blkmimic.backend.stage.DiskView;
import dev.blkmimic.spi.Clock;
import java.util.Locale;

/** A task that wants every block of a disk once, and that an operator watches. */
public abstract class Job extends BackgroundTask {
    /** How a job stands. */
    public enum State {
        RUNNING,
        DONE,
        FAILED,
        CANCELLED;

        /** As users and scripts see it. */
        @Override
        public String toString() {
            return name().toLowerCase(Locale.ROOT);
        }
    }

    /** The time left is estimated from about this much of the past. */
    private static final double RATE_NANOS = 30e9;

    /** What has been delivered, in this run and in earlier ones. */
    protected long doneBytes;

    /** The disk's size when the job began. */
    protected final long totalBytes;

    private State state = State.RUNNING;
    private String failure = "";
    private long ratedNanos = Clock.NEVER;
    private long ratedBytes;
    private double recentBytes;
    private double recentNanos;

    Job(DiskView disk) {
        super(disk);
        totalBytes = disk.sizeBytes();
        wanted.add(disk.startBytes(), disk.startBytes() + totalBytes);
    }

    public final boolean isRunning() {
        return state == State.RUNNING;
    }

    public final void cancel() {
        end(State.CANCELLED, "");
    }

    public JobStatus status() {
        Long secondsLeft = isRunning() && recentBytes > 0
                ? Long.valueOf(Math.round((double) (totalBytes - doneBytes) * recentNanos / recentBytes / 1e9))
                : null;
        return new JobStatus(
                state, doneBytes, totalBytes, secondsLeft, state == State.FAILED ? failure : null, null, null, null);
    }

    @Override
    protected final boolean goesOn(long nowNanos) {
        if (ratedNanos == Clock.NEVER || nowNanos - ratedNanos > 1_000_000_000) {
            if (ratedNanos != Clock.NEVER) {
                double kept = Math.exp((double) (ratedNanos - nowNanos) / RATE_NANOS);
                recentBytes = kept * recentBytes + (double) (doneBytes - ratedBytes);
                recentNanos = kept * recentNanos + (double) (nowNanos - ratedNanos);
            }
            ratedNanos = nowNanos;
            ratedBytes = doneBytes;
        }
        if (isRunning()) {
            advance(nowNanos);
        }
        return isRunning();
    }

    @Override
    protected void abandon(String reason) {
        end(State.FAILED, reason);
    }

    /** Does what is due, and {@linkplain #end ends} the job when it is over. */
    abstract void advance(long nowNanos);

    /** Called once, when it has stopped running. */
    abstract void ended(State how);

    final void end(State how, String reason) {
        if (isRunning()) {
            state = how;
            failure = reason;
            ended(how);
        }
    }

    /** The part of a piece that lies in the disk as it was, which may have grown since. */
    final int lengthOf(Piece piece) {
        return (int) Math.max(0, Math.min(piece.length(), disk.startBytes() + totalBytes - piece.offset()));
    }
}
