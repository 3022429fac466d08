package dev.blkmimic.backend.policy;

/** A policy has asked for what the engine does not allow. The message completes "the policy failed: ...". */
public final class BrokenRuleException extends IllegalArgumentException {
    public BrokenRuleException(String message) {
        super(message);
    }
}
