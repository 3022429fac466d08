package dev.blkmimic.testkit;

import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.policy.Policies;
import dev.blkmimic.spi.shape.ShaperProvider;

/** Extend this to test a write shaper. It catches a write that is held for ever, a wrong cut, and anything thrown. */
public abstract class ShaperContract extends PolicyContract {
    /** For subclasses. */
    protected ShaperContract() {}

    @Override
    protected abstract ShaperProvider provider();

    @Override
    protected String device() {
        return "raid5";
    }

    @Override
    final void install(Policies policies, Spec spec) {
        policies.useShaper(spec);
    }
}
