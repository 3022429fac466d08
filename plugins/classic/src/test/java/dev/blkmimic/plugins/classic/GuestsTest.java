package dev.blkmimic.plugins.classic;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.lab.bench.Bench;
import dev.blkmimic.lab.bench.BenchTarget;
import dev.blkmimic.lab.bench.EngineSetup;
import dev.blkmimic.lab.bench.Measurement;
import dev.blkmimic.lab.bench.RunLength;
import dev.blkmimic.lab.workload.WorkloadKind;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The schedulers that tell guests or kinds of request apart, on a simulated disk in virtual time. */
class GuestsTest {
    private static final String READER = "sequential,bs=64K,depth=1,reads=100,think=100us";

    @Test
    void fairSharesTimeByWeightHoweverDeepAGuestsQueueIs() throws IOException {
        List<Long> equal = run("fair", "random,span=64M,depth=64", "random,span=64M,depth=1,think=100us")
                .guestRequests();
        assertThat((double) equal.get(1) / (double) equal.get(0)).isBetween(0.6, 1.1);
        List<Long> weighted =
                run("fair,weights=3:1", "random,span=64M", "random,span=64M").guestRequests();
        // Longer turns also mean fewer seeks between the disks, so three times the time is a little more than that in
        // work.
        assertThat((double) weighted.get(0) / (double) weighted.get(1)).isBetween(3.0, 3.5);
    }

    @Test
    void anticipatoryKeepsTheHeadWithAGuestThatReadsOn() throws IOException {
        Measurement waiting = run("anticipatory", READER, READER);
        assertThat(waiting.megabytesPerSecond())
                .isGreaterThan(1.4 * run("deadline", READER, READER).megabytesPerSecond());
        assertThat(waiting.guestRequests().get(0))
                .isCloseTo(waiting.guestRequests().get(1), withinPercentage(20));
    }

    @Test
    void deadlineAnswersAFarReaderLongBeforeSstfDoes() throws IOException {
        String[] guests = {"random,span=16M,reads=0", "random,span=16M,depth=1"};
        assertThat(run("deadline", guests).guestRequests().get(1))
                .isGreaterThan(10 * run("sstf", guests).guestRequests().get(1));
    }

    private static Measurement run(String scheduler, String... guests) throws IOException {
        Bench bench = new Bench(
                () -> BenchTarget.Virtual.of("base", 1),
                Extensions.of(new Sstf(), new Deadline(), new Anticipatory(), new Fair()),
                unused -> new MemoryStore(),
                new RunLength(0, 10_000, RunLength.UNLIMITED),
                1);
        Measurement result = bench.run(
                new EngineSetup(scheduler, Spec.parse(scheduler), null, EngineSettings.DEFAULT),
                Stream.of(guests)
                        .flatMap(guest -> WorkloadKind.guestsOf(Spec.parse(guest)).stream())
                        .toList(),
                "",
                unused -> {});
        assertThat(result.faults()).isEmpty();
        return result;
    }
}
