package dev.blkmimic.plugins.freeblock;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.engine.PolicySources;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.lab.bench.BackgroundLoad;
import dev.blkmimic.lab.bench.Bench;
import dev.blkmimic.lab.bench.BenchTarget;
import dev.blkmimic.lab.bench.EngineSetup;
import dev.blkmimic.lab.bench.Measurement;
import dev.blkmimic.lab.bench.RunLength;
import dev.blkmimic.lab.model.OfflineProbing;
import dev.blkmimic.lab.workload.WorkloadKind;
import dev.blkmimic.plugins.classic.CLook;
import dev.blkmimic.plugins.classic.Fifo;
import dev.blkmimic.plugins.classic.Sstf;
import dev.blkmimic.plugins.diskmimic.Satf;
import dev.blkmimic.plugins.diskmimic.Smtf;
import dev.blkmimic.plugins.diskmimic.model.DiskMimic;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Simulated devices in virtual time, under ten random readers. */
class FreeblockTest {
    private static final Extensions PLUGINS = Extensions.of(
            new Fifo(), new Sstf(), new CLook(), new Smtf(), new Satf(), new DiskMimic(), new Freeblock());
    private static final String PAPER = "random,depth=1000,span=1G";

    private final MemoryStore store = new MemoryStore();

    @ParameterizedTest
    @ValueSource(strings = {"c-look", "satf"})
    void thePapersBackgroundGetsFifteenPercentForUnderTwo(String scheduler) throws IOException {
        Measurement alone = run("ibm-9lzx", scheduler, "span=1G", null, "");
        Measurement shared = run("ibm-9lzx", scheduler, "span=1G", PAPER, "freeblock");
        assertThat(background(shared)).isGreaterThan(0.15 * shared.megabytesPerSecond());
        assertThat(shared.megabytesPerSecond()).isGreaterThan(0.98 * alone.megabytesPerSecond());
    }

    @Test
    void thePublishedRuleNeedsATableAndThenGetsMoreThanTheBudgetAloneBuys() throws IOException {
        String work = "random,depth=1000,span=64M";
        assertThatThrownBy(() -> run("ibm-9lzx", "c-look", "span=64M", work, "freeblock,rule=table"))
                .hasMessageContaining("model probe");
        OfflineProbing.run(
                BenchTarget.Virtual.of("ibm-9lzx", 1),
                new PolicySources(PLUGINS, store, 1),
                32 << 20,
                () -> false,
                unused -> {});
        assertThat(background(run("ibm-9lzx", "c-look", "span=64M", work, "freeblock,rule=table")))
                .isGreaterThan(1.5 * background(run("ibm-9lzx", "c-look", "span=64M", work, "freeblock,rule=none")));
    }

    @ParameterizedTest
    @ValueSource(strings = {"ssd", "cheetah15k5", "raid5"})
    void withoutGapsItKeepsToTheBudgetAndStillAdvances(String device) throws IOException {
        Measurement shared = run(device, "fifo", "span=0", "scan", "freeblock");
        assertThat(background(shared)).isPositive();
        assertThat(shared.megabytesPerSecond())
                .isGreaterThan(0.98 * run(device, "fifo", "span=0", null, "").megabytesPerSecond());
    }

    @Test
    void aDiskThatIsMostlyIdleIsReadAtMostOfItsSpeed() throws IOException {
        Measurement shared = run("base", "c-look", "rate=0.2", "scan,until=20", "freeblock");
        // The medium passes 272 sectors in 6 ms: 23 MB/s.
        assertThat(background(shared)).isGreaterThan(12);
        assertThat(shared.latencyMillis(100)).isLessThan(70);
    }

    private static double background(Measurement result) {
        return (Double) result.extra().get("background_mb_per_s");
    }

    private Measurement run(String device, String scheduler, String guest, String work, String filler)
            throws IOException {
        RunLength runLength = new RunLength(guest.startsWith("rate") ? 0 : 40_000, 60_000, RunLength.UNLIMITED);
        BackgroundLoad backgroundLoad = work == null ? null : BackgroundLoad.of(Spec.parse(work), Spec.parse(filler));
        return new Bench(() -> BenchTarget.Virtual.of(device, 1), PLUGINS, unused -> store, runLength, 1)
                .run(
                        new EngineSetup(scheduler, Spec.parse(scheduler), null, EngineSettings.DEFAULT, backgroundLoad),
                        WorkloadKind.guestsOf(Spec.parse("random,depth=10," + guest)),
                        "",
                        unused -> {});
    }
}
