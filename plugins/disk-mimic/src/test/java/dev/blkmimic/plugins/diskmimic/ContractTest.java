package dev.blkmimic.plugins.diskmimic;

import dev.blkmimic.plugins.classic.CLook;
import dev.blkmimic.plugins.classic.Fifo;
import dev.blkmimic.plugins.classic.Sstf;
import dev.blkmimic.plugins.diskmimic.auto.Auto;
import dev.blkmimic.plugins.diskmimic.model.DiskMimic;
import dev.blkmimic.spi.Provider;
import dev.blkmimic.spi.schedule.SchedulerProvider;
import dev.blkmimic.testkit.SchedulerContract;
import java.util.List;
import org.junit.jupiter.api.Nested;

/** Each scheduler under the test kit that authors get. All three take the quickest request, however old the others. */
class ContractTest {
    abstract static class Of extends SchedulerContract {
        private final SchedulerProvider provider;

        Of(SchedulerProvider provider) {
            this.provider = provider;
        }

        @Override
        protected SchedulerProvider provider() {
            return provider;
        }

        @Override
        protected boolean reliesOnDeadline() {
            return true;
        }

        @Override
        protected List<Provider> companions() {
            return List.of(new Fifo(), new Sstf(), new CLook(), new DiskMimic(), new Satf());
        }
    }

    @Nested
    class OfSmtf extends Of {
        OfSmtf() {
            super(new Smtf());
        }
    }

    @Nested
    class OfSatf extends Of {
        OfSatf() {
            super(new Satf());
        }
    }

    @Nested
    class OfAuto extends Of {
        OfAuto() {
            super(new Auto());
        }
    }
}
