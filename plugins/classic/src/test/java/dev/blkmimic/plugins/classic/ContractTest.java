package dev.blkmimic.plugins.classic;

import dev.blkmimic.spi.schedule.SchedulerProvider;
import dev.blkmimic.testkit.SchedulerContract;
import org.junit.jupiter.api.Nested;

/** Each scheduler under the test kit that authors get. */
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
    }

    @Nested
    class OfFifo extends Of {
        OfFifo() {
            super(new Fifo());
        }
    }

    @Nested
    class OfLook extends Of {
        OfLook() {
            super(new Look());
        }
    }

    @Nested
    class OfCLook extends Of {
        OfCLook() {
            super(new CLook());
        }
    }

    @Nested
    class OfDeadline extends Of {
        OfDeadline() {
            super(new Deadline());
        }
    }

    @Nested
    class OfAnticipatory extends Of {
        OfAnticipatory() {
            super(new Anticipatory());
        }
    }

    @Nested
    class OfFair extends Of {
        OfFair() {
            super(new Fair());
        }
    }

    @Nested
    class OfSstf extends Of {
        OfSstf() {
            super(new Sstf());
        }

        @Override
        protected boolean reliesOnDeadline() {
            return true;
        }
    }
}
