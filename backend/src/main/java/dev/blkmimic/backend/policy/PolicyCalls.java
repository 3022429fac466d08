package dev.blkmimic.backend.policy;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Tracks the call into a policy that one device's thread is making, so that a watchdog can give up one that hangs.
 *
 * <p>Java cannot stop a thread, so the engine is taken over by a new one. Each call has a token of its own. The returning
 * thread and the watchdog both try to clear it by compare-and-set, and whoever does owns the engine. The engine calls a
 * policy only where it could start its round again, so the new thread need only poll.
 */
public final class PolicyCalls {
    /** The token while no policy is being called. */
    public static final long NONE = 0;

    /** A token's low bits say which guard makes the call. */
    private static final int GUARD_BITS = 2;

    private final AtomicLong current = new AtomicLong(NONE);
    private final List<GuardedPolicy<?>> guards = new ArrayList<>();
    private long count;
    private boolean replaced;

    /** The token of the call in progress. Any thread may ask. */
    public long current() {
        return current.get();
    }

    /** Replaces the policy that is in that call, unless it has returned. Any thread may. */
    public Optional<AbandonedPolicy> abandon(long token) {
        if (token == NONE || !current.compareAndSet(token, NONE)) {
            return Optional.empty();
        }
        return Optional.of(guards.get((int) token & ((1 << GUARD_BITS) - 1)).abandon());
    }

    /** Whether a policy has been replaced, so that waiting requests need a new decision. */
    public boolean hasReplaced() {
        return replaced;
    }

    public void clearReplaced() {
        replaced = false;
    }

    void noteReplaced() {
        replaced = true;
    }

    int register(GuardedPolicy<?> guard) {
        guards.add(guard);
        return Objects.checkIndex(guards.size() - 1, 1 << GUARD_BITS);
    }

    long begin(int guard) {
        long token = (++count << GUARD_BITS) | guard;
        current.setRelease(token);
        return token;
    }

    void end(long token) {
        if (!current.compareAndSet(token, NONE)) {
            throw new AbandonedThreadError();
        }
    }
}
