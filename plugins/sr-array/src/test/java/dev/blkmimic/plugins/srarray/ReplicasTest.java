package dev.blkmimic.plugins.srarray;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.layout.Layouts;
import dev.blkmimic.backend.layout.Stack;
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
import dev.blkmimic.lab.sim.SimulatedDevice;
import dev.blkmimic.lab.sim.Simulations;
import dev.blkmimic.lab.workload.WorkloadKind;
import dev.blkmimic.plugins.classic.Fifo;
import dev.blkmimic.plugins.diskmimic.model.DiskMimic;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.option.Options;
import java.io.IOException;
import java.util.Arrays;
import java.util.Collections;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** On simulated disks, in virtual time. */
class ReplicasTest {
    private static final Extensions EXTENSIONS = Extensions.of(new SrArray(), new Fifo(), new DiskMimic());

    private static Measurement run(String options, int disks, String workload) throws IOException {
        BenchTarget.Opener array = () -> LayoutTargets.simulated(
                EXTENSIONS, Spec.parse("sr-array,size=64M," + options), Collections.nCopies(disks, "base"), 1);
        return new Bench(
                        new Conditioning(false, 0, 600_000_000_000L).after(array, 1),
                        EXTENSIONS,
                        identity -> new MemoryStore(),
                        new RunLength(2000, 2000, RunLength.UNLIMITED),
                        1)
                .run(
                        new EngineSetup("", Spec.parse("fifo"), null, EngineSettings.DEFAULT),
                        WorkloadKind.guestsOf(Spec.parse(workload)),
                        "",
                        done -> {});
    }

    private static double millis(String options, int disks, String workload) throws IOException {
        return run(options, disks, workload).latencyNanos().getMean() / 1e6;
    }

    /**
     * Equation 2: of 3 ms of rotation, two replicas leave 1.5 and three leave 1. Longer seeks take some of that back.
     */
    @ParameterizedTest
    @CsvSource({"1x2x1, 2", "1x3x1, 3"})
    void replicasSaveMoreRotationThanTheyAddSeek(String shape, int disks) throws IOException {
        String light = "random,reads=55,depth=1,think=50ms";
        assertThat(millis("shape=" + disks + "x1x1", disks, light) - millis("shape=" + shape, disks, light))
                .isGreaterThan(0.5);
    }

    @ParameterizedTest
    @CsvSource({"base, 3", "hp97560, 2", "cheetah15k5, 3", "more-capacity, 4"})
    void measuredStridesPutReplicasAtNearlyEvenTrueAngles(String profile, int replicas) throws IOException {
        BenchTarget target = LayoutTargets.simulated(
                EXTENSIONS,
                Spec.parse("sr-array,size=256M,shape=1x" + replicas),
                Collections.nCopies(replicas, profile),
                1);
        Options fixed;
        try (Stack stack = (Stack) target.device()) {
            fixed = Layouts.options(EXTENSIONS, stack.spec());
        }
        ReplicaPlacement placement =
                new ReplicaPlacement(fixed.get(SrArray.SHAPE), 256 << 20, 64 << 10, fixed.get(SrArray.STRIDES));
        SimulatedDevice truth = Simulations.open(profile, () -> 0, 1, false);
        SplittableRandom random = new SplittableRandom(1);
        double nearest = 0;
        double single = 0;
        for (int i = 0; i < 4000; i++) {
            long start = random.nextLong(placement.columnBytes() / 8) & -4096;
            long[] nanos = IntStream.range(0, replicas)
                    .mapToLong(replica -> truth.positionedNanos(Op.WRITE, placement.offsetOf(start, replica), 4096))
                    .toArray();
            nearest += (double) Arrays.stream(nanos).min().orElseThrow();
            single += (double) nanos[0];
        }
        double turnNanos = Map.of("hp97560", 15e6, "cheetah15k5", 4e6).getOrDefault(profile, 6e6);
        // Random angles would leave R / (D + 1), and even ones R / 2D.
        double leftTurns = 0.5 - (single - nearest) / 4000 / turnNanos;
        assertThat(leftTurns).isLessThan((1.0 / (replicas + 1) + 0.5 / replicas) / 2);
    }

    @Test
    void rsatfServesALongQueueFasterThanRlookAndBothFasterThanAShortOne() throws IOException {
        double rsatf = run("shape=1x2x1", 2, "random,depth=32").megabytesPerSecond();
        double rlook = run("shape=1x2x1,queue=rlook", 2, "random,depth=32").megabytesPerSecond();
        assertThat(rlook)
                .isLessThan(rsatf)
                .isGreaterThan(1.3 * run("shape=1x2x1", 2, "random,depth=2").megabytesPerSecond());
    }

    @Test
    void supersededCopiesAreDroppedAndTheBacklogStaysWithinItsBound() throws IOException {
        JsonNode figures = new ObjectMapper()
                .valueToTree(run("shape=1x2x1,backlog=256K", 2, "random,reads=0,depth=16,span=1M")
                        .extra())
                .at("/layout/figures");
        assertThat(figures.get("superseded_blocks").asLong()).isGreaterThan(100);
        assertThat(figures.get("backlog_bytes").asLong()).isBetween(1L, 256L << 10);
    }
}
