package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.shape.ShaperProvider;
import dev.blkmimic.testkit.ShaperContract;
import org.junit.jupiter.api.Nested;

/** The shaper under the test kit that authors get. */
class ContractTest {
    @Nested
    class WhileSearching extends ShaperContract {
        @Override
        protected ShaperProvider provider() {
            return new RaidMimic();
        }
    }

    @Nested
    class WithAKnownStripe extends ShaperContract {
        @Override
        protected ShaperProvider provider() {
            return new RaidMimic();
        }

        @Override
        protected String options() {
            return "stripe=48K";
        }
    }
}
