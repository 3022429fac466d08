package dev.blkmimic.testkit;

import dev.blkmimic.lab.powercut.PowerCuts;
import org.junit.jupiter.api.Test;

/**
 * Extend this to test a layout. A random guest runs on it while the power is cut again and again, during recovery too.
 * It catches a lost write, stale data, and a request that is answered twice or never.
 */
public abstract class LayoutContract {
    /** For subclasses. */
    protected LayoutContract() {}

    /** The layout on small members, as in {@code PowerCuts.of(new MyLayout(), "mine,size=256K", 1, 1 << 20)}. */
    protected abstract PowerCuts rig();

    /** How many cuts to make from each seed. */
    protected int cuts() {
        return 50;
    }

    /** What was flushed survives, and nothing is ever read that was not written there. */
    @Test
    public void keepsItsPromisesThroughPowerCuts() {
        // The rig counts on from its first seed.
        Seeds.each(seed -> rig().run(seed * 1_000_000, cuts()));
    }
}
