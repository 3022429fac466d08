package dev.blkmimic.backend.policy;

import java.util.function.Supplier;

/** The right of one instance of a policy to call back into the engine. It ends when the policy is abandoned. */
public final class PolicyAccess {
    private volatile boolean revoked;
    private boolean installed;

    /** Comes first in each callback that only reads. */
    public void check() {
        if (revoked) {
            throw new AbandonedThreadError();
        }
    }

    /** Runs a callback that changes the engine. An abandonment comes wholly before it or after it. */
    synchronized <T> T exclusively(Supplier<T> callback) {
        check();
        if (!installed) {
            throw new BrokenRuleException("it made a probe while it was being created");
        }
        return callback.get();
    }

    /** From now on the policy is called on the device's thread. */
    synchronized void install() {
        installed = true;
    }

    synchronized void revoke() {
        revoked = true;
    }
}
