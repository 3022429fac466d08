package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Request;
import dev.blkmimic.spi.shape.Stripe;
import dev.blkmimic.spi.shape.Succession;
import dev.blkmimic.spi.shape.WriteRun;
import dev.blkmimic.spi.shape.WriteShaper;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** Cuts runs as an experiment asks, with nothing else of the stream at the device, and times the pieces. */
final class WriteTrialRunner {
    /** A run of this length is not worth waiting on, and no lead is longer. */
    static final long AMPLE_BYTES = 16 << 20;

    private static final long MAX_PAUSE_NANOS = 20_000_000;
    private static final long NOWHERE = -1;

    private final RandomGenerator random;
    private @Nullable Experiment timedFor;
    private int piecesOut;
    private long timedOffset = NOWHERE;
    private long followerBytes;
    private boolean follows;
    private Succession succession = Succession.FREE;
    private boolean failed;
    private long leadEndNanos;
    private long pieceStartNanos;
    private long pieceEndNanos;
    private long pauseNanos;
    private long resumeNanos = Clock.NEVER;
    private long readyAt = NOWHERE;

    WriteTrialRunner(RandomGenerator random) {
        this.random = random;
    }

    /** Whether pieces are still to finish. */
    boolean busy() {
        return piecesOut > 0;
    }

    /** How the latest piece is tied to the one before. */
    Succession succession() {
        return follows ? succession : Succession.FREE;
    }

    /** The end of the pause that the latest cut held a run for. */
    long resumeNanos() {
        return resumeNanos;
    }

    /** The second piece of a pair whose lead has just been cut, or {@link WriteShaper#HOLD}. */
    long cutWhileBusy(WriteRun run) {
        follows = followerBytes > 0 && run.offset() == timedOffset;
        if (!follows) {
            return WriteShaper.HOLD;
        }
        long bytes = followerBytes;
        followerBytes = 0;
        piecesOut++;
        return bytes;
    }

    /** Decides about a run that will not grow by waiting. */
    long cut(Experiment experiment, WriteRun run, long reachBytes, long nowNanos) {
        follows = false;
        WriteTrial trial = experiment.trial(run, reachBytes);
        Stripe grid = trial.grid();
        boolean paired = trial.start().succession() != Succession.FREE;
        long first = grid.ceiling(run.offset() + (paired ? 1 : 0));
        long last = grid.floor(Math.min(run.end() - trial.pieceBytes(), run.offset() + AMPLE_BYTES));
        if (first > last) {
            return approach(experiment, run, first, paired);
        }
        long offset = trial.far() && readyAt != run.offset() ? last : first;
        long start = switch (trial.start()) {
            case TOGETHER -> run.offset();
            case CLOSE_TOGETHER, CLOSE_APART -> offset - StripeCandidates.MIN_CHUNK_BYTES;
            case AFTER, PAUSED -> offset;
        };
        if (start > run.offset()) {
            readyAt = start;
            return send(start - run.offset());
        }
        if (trial.start() != WriteTrial.Start.TOGETHER && trial.start() != WriteTrial.Start.AFTER) {
            resumeNanos = resumeNanos == Clock.NEVER ? nowNanos + pauseNanos : resumeNanos;
            if (nowNanos < resumeNanos) {
                return WriteShaper.HOLD;
            }
        }
        timedFor = experiment;
        timedOffset = offset;
        succession = trial.start().succession();
        readyAt = NOWHERE;
        followerBytes = paired ? trial.pieceBytes() : 0;
        return send(paired ? offset - run.offset() : trial.pieceBytes());
    }

    /** Takes the end of a piece. Pieces that others cut must have ended before the first of these is. */
    void finished(Request piece) {
        failed |= piece.failed();
        pauseNanos = random.nextLong(1 + Math.min(MAX_PAUSE_NANOS, Math.max(0, piece.serviceNanos())));
        if (piece.offset() == timedOffset) {
            pieceStartNanos = piece.dispatchNanos();
            pieceEndNanos = piece.completionNanos();
        } else {
            leadEndNanos = piece.completionNanos();
        }
        if (--piecesOut > 0) {
            return;
        }
        // A follower that is still owed went on uncut, at its deadline.
        if (timedFor != null && !failed && followerBytes == 0) {
            timedFor.observe(
                    timedOffset, pieceEndNanos - (succession == Succession.WITH ? leadEndNanos : pieceStartNanos));
        }
        timedFor = null;
        timedOffset = NOWHERE;
        followerBytes = 0;
        failed = false;
    }

    /** Writes as much of a run as leaves the next boundary, with a lead if one is needed, for a later trial. */
    private long approach(Experiment experiment, WriteRun run, long boundary, boolean paired) {
        long stop = paired ? boundary - StripeCandidates.MIN_CHUNK_BYTES : boundary;
        if (stop <= run.offset()) {
            experiment.missed();
            stop = run.end();
        }
        stop = Math.min(stop, run.end());
        readyAt = stop;
        long limit = (run.offset() + AMPLE_BYTES) & -StripeCandidates.MIN_CHUNK_BYTES;
        return send(Math.min(stop, limit) - run.offset());
    }

    private long send(long bytes) {
        resumeNanos = Clock.NEVER;
        piecesOut++;
        return bytes;
    }
}
