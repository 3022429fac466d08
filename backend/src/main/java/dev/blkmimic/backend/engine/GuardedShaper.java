package dev.blkmimic.backend.engine;

import dev.blkmimic.spi.shape.Stripe;
import dev.blkmimic.spi.shape.Succession;
import dev.blkmimic.spi.shape.WriteRun;
import dev.blkmimic.spi.shape.WriteShaper;
import java.util.Objects;
import java.util.Optional;

/** A write shaper whose every answer is checked. Its fallback shapes nothing. */
final class GuardedShaper extends Guard<WriteShaper> {
    private final int blockBytes;

    GuardedShaper(int blockBytes) {
        super("shaper", "none", new WriteShaper() {
            @Override
            public boolean accepts(int disk, long offset, long length, long nowNanos) {
                return false;
            }

            @Override
            public long cut(WriteRun run, long nowNanos) {
                return PASS;
            }
        });
        this.blockBytes = blockBytes;
    }

    boolean accepts(GuestRequest write, long nowNanos) {
        try {
            return policy.accepts(write.disk.number(), write.deviceOffset, write.length(), nowNanos);
        } catch (Throwable e) {
            fail(e);
            return false;
        }
    }

    long cut(Run run, long nowNanos) {
        try {
            long bytes = policy.cut(run, nowNanos);
            if (bytes == WriteShaper.HOLD || bytes == WriteShaper.PASS) {
                return bytes;
            }
            // Two pieces in one block would each rewrite it, and undo one another.
            boolean onBlock = bytes == run.length() || (run.offset() + bytes) % blockBytes == 0;
            if (bytes < 0 || bytes > Math.min(run.length(), WriteShaper.MAX_PIECE_BYTES) || !onBlock) {
                throw new IllegalStateException(
                        "it cut " + bytes + " bytes from a run of " + run.length() + " at " + run.offset());
            }
            return bytes;
        } catch (Throwable e) {
            fail(e);
            return WriteShaper.PASS;
        }
    }

    Succession succession() {
        try {
            return Objects.requireNonNull(policy.succession());
        } catch (Throwable e) {
            fail(e);
            return Succession.FREE;
        }
    }

    Optional<Stripe> stripe() {
        try {
            return Objects.requireNonNull(policy.stripe());
        } catch (Throwable e) {
            fail(e);
            return Optional.empty();
        }
    }
}
