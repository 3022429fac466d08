package dev.blkmimic.backend.engine;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.policy.Policies;
import dev.blkmimic.backend.policy.PolicyStatus;
import dev.blkmimic.backend.policy.PreparedPolicies;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.backend.time.VirtualTime;
import dev.blkmimic.spi.device.Device;
import dev.blkmimic.spi.device.DeviceInfo;
import dev.blkmimic.spi.option.Option;
import dev.blkmimic.spi.option.SettingException;
import dev.blkmimic.spi.schedule.Scheduler;
import dev.blkmimic.spi.schedule.SchedulerContext;
import dev.blkmimic.spi.schedule.SchedulerProvider;
import java.io.IOException;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PoliciesTest {
    /** Delegates to itself that many times, and in the end to another. */
    private static final class Nest implements SchedulerProvider {
        private static final Option<Integer> LEVELS = Option.integer("levels", 1, 1, Integer.MAX_VALUE, "how deep");

        @Override
        public String name() {
            return "nest";
        }

        @Override
        public String description() {
            return "delegates";
        }

        @Override
        public List<Option<?>> options() {
            return List.of(LEVELS);
        }

        @Override
        public Scheduler create(SchedulerContext context) {
            int levels = context.options().get(LEVELS);
            return context.scheduler(levels == 1 ? "starving" : "nest,levels=" + (levels - 1));
        }
    }

    @Test
    void aPreparedSchedulerChangesNothingUntilItIsInstalled() throws Exception {
        Rig rig = new Rig(new DeviceInfo(4096, 1, 0, 1, false, false), 1, new MemoryStore());
        Policies policies = rig.engine.policies();
        PreparedPolicies prepared = CompletableFuture.supplyAsync(() -> policies.prepareScheduler(Spec.parse("mute")))
                .get();
        assertThat(policies.scheduler().spec().name()).isEqualTo("fifo");

        policies.install(prepared);

        assertThat(policies.scheduler().spec().name()).isEqualTo("mute");
    }

    @ParameterizedTest
    @ValueSource(ints = {9, Integer.MAX_VALUE})
    void schedulersNestEightDeepAndNoDeeper(int levels) throws IOException {
        VirtualTime time = new VirtualTime();
        Device device = new ArrayDevice(new DeviceInfo(4096, 1, 0, 1, false, false), time, new SplittableRandom(1));
        var sources = new PolicySources(Rogues.extensions().with(new Nest()), new MemoryStore(), 1);
        try (var engine = new Dispatcher(device, time, EngineSettings.DEFAULT, sources)) {
            engine.policies().useScheduler(Spec.parse("nest,levels=8"));
            PolicyStatus before = engine.policies().scheduler();

            assertThatThrownBy(() -> engine.policies().useScheduler(Spec.parse("nest,levels=" + levels)))
                    .isInstanceOf(SettingException.class)
                    .hasMessageContaining("more than 8 deep");
            assertThat(engine.policies().scheduler()).isEqualTo(before);
        }
    }
}
