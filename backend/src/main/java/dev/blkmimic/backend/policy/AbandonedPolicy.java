package dev.blkmimic.backend.policy;

import dev.blkmimic.backend.plugin.Spec;

/** A policy that did not return from a call, and has been replaced by its fallback. */
public record AbandonedPolicy(PolicyRole role, Spec spec) {}
