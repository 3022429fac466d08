package dev.blkmimic.testkit;

import java.time.Duration;
import java.util.function.LongConsumer;
import org.junit.jupiter.api.Assertions;

/** Runs a check from each seed, and names the one that fails. */
final class Seeds {
    static final String PROPERTY = "blkmimic.seed";

    private static final long[] DEFAULT = {1, 2, 3};
    private static final Duration PATIENCE = Duration.ofMinutes(2);

    private Seeds() {}

    static void each(LongConsumer check) {
        Long chosen = Long.getLong(PROPERTY);
        for (long seed : chosen == null ? DEFAULT : new long[] {chosen}) {
            try {
                Assertions.assertTimeoutPreemptively(PATIENCE, () -> check.accept(seed), "the plugin hangs");
            } catch (AssertionError | RuntimeException e) {
                throw new AssertionError(e.getMessage() + "; repeat it with -D" + PROPERTY + "=" + seed, e);
            }
        }
    }
}
