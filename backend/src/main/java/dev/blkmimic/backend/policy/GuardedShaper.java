package dev.blkmimic.backend.policy;

import static java.util.Objects.requireNonNull;

import dev.blkmimic.spi.shape.Stripe;
import dev.blkmimic.spi.shape.Succession;
import dev.blkmimic.spi.shape.WriteRun;
import dev.blkmimic.spi.shape.WriteShaper;
import java.util.Optional;

/** A write shaper whose every answer is checked. Its fallback shapes nothing. */
public final class GuardedShaper extends GuardedPolicy<WriteShaper> {
    private final int blockBytes;
    private volatile Optional<Stripe> knownStripe = Optional.empty();

    public GuardedShaper(PolicyCalls calls, int blockBytes) {
        super(PolicyRole.SHAPER, calls, "none", new WriteShaper() {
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

    public boolean accepts(int disk, long offset, long length, long nowNanos) {
        WriteShaper policy = policy();
        long call = begin();
        boolean accepted;
        try {
            accepted = policy.accepts(disk, offset, length, nowNanos);
        } catch (Throwable e) {
            fail(call, e);
            return false;
        }
        end(call);
        return accepted;
    }

    public long cut(WriteRun run, long nowNanos) {
        WriteShaper policy = policy();
        long call = begin();
        long bytes;
        try {
            bytes = policy.cut(run, nowNanos);
        } catch (Throwable e) {
            fail(call, e);
            return WriteShaper.PASS;
        }
        end(call);
        if (bytes == WriteShaper.HOLD || bytes == WriteShaper.PASS) {
            return bytes;
        }
        // Two pieces in one block would each rewrite it, and undo one another.
        boolean onBlock = bytes == run.length() || (run.offset() + bytes) % blockBytes == 0;
        if (bytes < 0 || bytes > Math.min(run.length(), WriteShaper.MAX_PIECE_BYTES) || !onBlock) {
            reject("it cut " + bytes + " bytes from a run of " + run.length() + " at " + run.offset());
            return WriteShaper.PASS;
        }
        return bytes;
    }

    public Succession succession() {
        WriteShaper policy = policy();
        long call = begin();
        Succession succession;
        try {
            succession = requireNonNull(policy.succession());
        } catch (Throwable e) {
            fail(call, e);
            return Succession.FREE;
        }
        end(call);
        return succession;
    }

    @Override
    protected void replaced(PolicyAccess access) {
        knownStripe = Optional.empty();
    }

    @Override
    protected void introduce() {
        askForStripe();
    }

    /** The last answer to {@link #askForStripe}. Any thread may ask. */
    Optional<Stripe> knownStripe() {
        return knownStripe;
    }

    void askForStripe() {
        WriteShaper policy = policy();
        long call = begin();
        Optional<Stripe> stripe;
        try {
            stripe = requireNonNull(policy.stripe());
        } catch (Throwable e) {
            fail(call, e);
            return;
        }
        end(call);
        knownStripe = stripe;
    }
}
