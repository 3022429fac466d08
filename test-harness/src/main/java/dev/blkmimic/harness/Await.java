package dev.blkmimic.harness;

import java.time.Duration;
import java.util.function.BooleanSupplier;

/** Waits for a condition, so that no test has to guess how slow the machine is. */
public final class Await {
    /** Reached only when something is broken, even on a loaded machine. */
    public static final Duration PATIENCE = Duration.ofMinutes(3);

    private static final long POLL_MILLIS = 20;

    private Await() {}

    /** Returns once the condition holds; fails, naming {@code what}, if it does not within {@link #PATIENCE}. */
    public static void until(String what, BooleanSupplier condition) {
        if (!holdsWithin(PATIENCE, condition)) {
            throw new AssertionError("waited " + PATIENCE.toSeconds() + " s in vain for " + what);
        }
    }

    /** Whether the condition came to hold before the limit. */
    public static boolean holdsWithin(Duration limit, BooleanSupplier condition) {
        long start = System.nanoTime();
        while (!condition.getAsBoolean()) {
            if (System.nanoTime() - start > limit.toNanos()) {
                return false;
            }
            try {
                Thread.sleep(POLL_MILLIS);
            } catch (InterruptedException e) {
                Thread.currentThread().interrupt();
                throw new AssertionError("interrupted while waiting", e);
            }
        }
        return true;
    }
}
