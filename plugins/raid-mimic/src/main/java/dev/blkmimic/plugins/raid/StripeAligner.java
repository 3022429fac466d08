package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.shape.Stripe;
import dev.blkmimic.spi.shape.WriteRun;
import dev.blkmimic.spi.shape.WriteShaper;

/**
 * Cuts runs of writes at stripe boundaries, into one or two pieces for each window of bytes that the guest keeps
 * outstanding.
 */
final class StripeAligner {
    /** Longer pieces gain nothing, and keep others waiting. */
    private static final long TARGET_BYTES = 4 << 20;

    private StripeAligner() {}

    /**
     * Decides about the front of a stream that goes on.
     *
     * @param halves whether one piece is to be written while the next is gathered
     * @param growing whether the run is likely to grow if it is held
     * @param resumes whether the stream is likely to go on once the device has finished what it has
     */
    static long cut(Stripe stripe, WriteRun run, WriteStream stream, boolean halves, boolean growing, boolean resumes) {
        long sizeBytes = stripe.sizeBytes();
        // The write that a cut falls in stays outstanding, and takes up the window like any other.
        long gatherable = stream.windowBytes - stream.writeBytes;
        long half = Math.min(gatherable, Math.max(gatherable / 2, stream.writeBytes));
        long wanted = halves ? Math.min(TARGET_BYTES, half) : TARGET_BYTES;
        long wholeBytes = stripe.floor(run.end()) - run.offset();
        if (gatherable < sizeBytes) {
            return growing ? WriteShaper.HOLD : finish(stripe, run);
        }
        long end = stripe.ceiling(run.offset()) + Math.max(1, wanted / sizeBytes) * sizeBytes;
        if (end <= run.end()) {
            return capped(stripe, run, end);
        }
        if (growing) {
            return WriteShaper.HOLD;
        }
        return wholeBytes > 0 && resumes ? capped(stripe, run, run.offset() + wholeBytes) : finish(stripe, run);
    }

    /** Sends what is left of a run in as few pieces as possible. */
    static long finish(Stripe stripe, WriteRun run) {
        return run.writes() == 1 ? WriteShaper.PASS : capped(stripe, run, run.end());
    }

    private static long capped(Stripe stripe, WriteRun run, long end) {
        long limit = run.offset() + WriteShaper.MAX_PIECE_BYTES;
        return (end <= limit ? end : stripe.floor(limit)) - run.offset();
    }
}
