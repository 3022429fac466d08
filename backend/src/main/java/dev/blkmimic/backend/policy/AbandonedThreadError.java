package dev.blkmimic.backend.policy;

/**
 * Unwinds a thread that was given up while a policy held it. Another thread owns the engine by now, so nothing on the way
 * may touch that, and the thread must end.
 */
public final class AbandonedThreadError extends Error {
    AbandonedThreadError() {
        super("this thread was abandoned while a policy held it");
    }
}
