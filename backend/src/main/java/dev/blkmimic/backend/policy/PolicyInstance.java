package dev.blkmimic.backend.policy;

import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.spi.Policy;

/** A policy, with the words that asked for it and its right to call back. Instances are compared by identity. */
final class PolicyInstance<P extends Policy> {
    private final Spec spec;
    private final P policy;
    private final PolicyAccess access;

    PolicyInstance(Spec spec, P policy, PolicyAccess access) {
        this.spec = spec;
        this.policy = policy;
        this.access = access;
    }

    Spec spec() {
        return spec;
    }

    P policy() {
        return policy;
    }

    PolicyAccess access() {
        return access;
    }
}
