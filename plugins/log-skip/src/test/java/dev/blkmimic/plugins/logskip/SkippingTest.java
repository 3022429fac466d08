package dev.blkmimic.plugins.logskip;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.lab.bench.Bench;
import dev.blkmimic.lab.bench.BenchTarget;
import dev.blkmimic.lab.bench.EngineSetup;
import dev.blkmimic.lab.bench.LayoutTargets;
import dev.blkmimic.lab.bench.Measurement;
import dev.blkmimic.lab.bench.RunLength;
import dev.blkmimic.lab.workload.WorkloadKind;
import dev.blkmimic.plugins.classic.Fifo;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Popovici 2007, §5.6, in virtual time. */
class SkippingTest {
    private static final Extensions EXTENSIONS = Extensions.of(new LogSkip(), new Fifo());

    private static Measurement run(String layout, String think, String... devices) throws IOException {
        BenchTarget.Opener targets = () -> LayoutTargets.simulated(EXTENSIONS, Spec.parse(layout), List.of(devices), 1);
        return new Bench(
                        targets,
                        EXTENSIONS,
                        identity -> new MemoryStore(),
                        new RunLength(500, 1500, RunLength.UNLIMITED),
                        1)
                .run(
                        new EngineSetup(layout, Spec.parse("fifo"), null, EngineSettings.DEFAULT),
                        WorkloadKind.guestsOf(Spec.parse("sequential,reads=0,bs=4K,depth=1,fua=on,think=" + think)),
                        "",
                        done -> {});
    }

    private static double millis(Measurement measurement) {
        return measurement.latencyNanos().getMean() / 1e6;
    }

    @Test
    void oneBlockCommitsGainAtLeastWhatThePaperMeasured() throws IOException {
        double plain = millis(run("log-skip,skip=off,commit-block=on", "0", "ibm-9lzx"));
        assertThat(plain / millis(run("log-skip,skip=off", "0", "ibm-9lzx"))).isGreaterThan(1.91);
        assertThat(plain / millis(run("log-skip", "0", "ibm-9lzx"))).isGreaterThan(5.6);
    }

    /**
     * The overhead of 1.15 ms and the record's 0.2 ms are the floor. A third of the skips cross a skew of 0.79 ms or
     * more.
     */
    @Test
    void aSkipToTheNextTrackDoesNotWaitForItsSkew() throws IOException {
        assertThat(millis(run("log-skip", "0", "ibm-9lzx"))).isLessThan(1.15 + 0.2 + 0.79 / 3);
    }

    @ParameterizedTest
    @CsvSource({
        "ibm-9lzx, 6, 2ms",
        "ibm-9lzx, 6, 5ms",
        "ibm-9lzx, 6, 40ms",
        "'ibm-9lzx,noise=100us', 6, 0",
        "hp97560, 15, 3ms",
        "cheetah15k5, 4, 1ms",
        "'nearline-4t,write-cache=0', 8.33, 0"
    })
    void aCommitTakesUnderHalfATurnWhateverTheDriveAndTheThinkTime(String device, double turnMillis, String think)
            throws IOException {
        assertThat(millis(run("log-skip", think, device, device))).isLessThan(turnMillis / 2);
    }
}
