package dev.blkmimic.plugins.loge;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.lab.bench.Bench;
import dev.blkmimic.lab.bench.BenchTarget;
import dev.blkmimic.lab.bench.Conditioning;
import dev.blkmimic.lab.bench.EngineSetup;
import dev.blkmimic.lab.bench.LayoutTargets;
import dev.blkmimic.lab.bench.Measurement;
import dev.blkmimic.lab.bench.RunLength;
import dev.blkmimic.lab.workload.WorkloadKind;
import dev.blkmimic.plugins.classic.Fifo;
import dev.blkmimic.plugins.diskmimic.model.DiskMimic;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** On the paper's disk, 90% full, in virtual time. */
class PlacementTest {
    private static final Extensions EXTENSIONS = Extensions.of(new Loge(), new Fifo(), new DiskMimic());
    private static final String WRITES = "random,reads=0,depth=1,fua=on";

    private static Measurement run(BenchTarget.Opener targets, String workload, int requests) throws IOException {
        return new Bench(
                        targets,
                        EXTENSIONS,
                        identity -> new MemoryStore(),
                        new RunLength(0, requests, RunLength.UNLIMITED),
                        1)
                .run(
                        new EngineSetup("", Spec.parse("fifo"), null, EngineSettings.DEFAULT),
                        WorkloadKind.guestsOf(Spec.parse(workload)),
                        "",
                        done -> {});
    }

    private static double gain(String device, long ageWrites, long restNanos, String workload, int requests)
            throws IOException {
        BenchTarget.Opener loge = () -> LayoutTargets.simulated(EXTENSIONS, Spec.parse("loge"), List.of(device), 1);
        return run(new Conditioning(true, ageWrites, restNanos).after(loge, 1), workload, requests)
                        .megabytesPerSecond()
                / run(() -> BenchTarget.Virtual.of(device, 1), workload, requests)
                        .megabytesPerSecond();
    }

    @Test
    void randomWritesGainAsInThePaperEvenWhereSeeksAreShort() throws IOException {
        assertThat(gain("hp97560,size=200M", 60_000, 0, WRITES, 5000)).isGreaterThan(2);
    }

    @Test
    @Tag("long")
    void onTheWholeDiskTheyGainMore() throws IOException {
        assertThat(gain("hp97560", 600_000, 0, WRITES, 20_000)).isGreaterThan(2.3);
    }

    @Test
    void afterSortingSequentialReadsAreWithinATenthOfAPlainDisks() throws IOException {
        String reads = "sequential,depth=1";
        assertThat(gain("hp97560,size=80M", 20_000, 0, reads, 500)).isLessThan(0.5);
        assertThat(gain("hp97560,size=80M", 20_000, 3_600_000_000_000L, reads, 500))
                .isGreaterThan(0.9);
    }
}
