package dev.blkmimic.lab.advise;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.lab.workload.WorkloadKind;
import java.io.IOException;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AdviceTest {
    private static final long SIZE = 9L << 30;

    /** The paper's idealised disk: 10,000 rpm, and a seek that is linear up to 10 ms. */
    private static final DiskTraits LINEAR =
            new DiskTraits(SIZE + (1 << 20), 6e6, 1, distance -> 10e6 * distance / SIZE);

    private static LoadTraits load(String spec) throws IOException {
        return LoadTraits.measure(WorkloadKind.guestsOf(Spec.parse(spec)), SIZE, 5_000_000, 1);
    }

    @Test
    void aWorkloadsTraitsAreMeasured() throws IOException {
        LoadTraits deep = load("random,reads=55,depth=12,span=2304M");
        assertThat(deep.readShare()).isCloseTo(0.55, within(0.01));
        assertThat(deep.queueLength()).isCloseTo(12, within(0.1));
        assertThat(deep.locality()).isCloseTo(4, within(0.1));
        assertThat(deep.paced()).isFalse();
        LoadTraits light = load("random,reads=0,flush=1,rate=10");
        assertThat(light.paced()).isTrue();
        assertThat(light.synchronousShare()).isCloseTo(1, within(0.01));
    }

    @ParameterizedTest
    @CsvSource({"6, 1", "3, 2", "2, 3", "1, 6"})
    void aLoneReadFollowsEquationFour(int striping, int replicas) throws IOException {
        assertThat(ShapePrediction.of(striping, replicas, 1, LINEAR, load("random,depth=1"))
                        .latencyNanos())
                .isCloseTo(10e6 / 3 / striping + 6e6 / 2 / replicas, withinPercentage(3));
    }

    @Test
    void localityAsksForReplicasAndSynchronousWritesForNone() throws IOException {
        // Equation 5 gives Dr = 2.3 without locality and 4.6 with L = 4; by equation 10, p below a half gives 1.
        assertThat(ShapePrediction.rank(6, 1, SIZE, LINEAR, load("random,depth=1"))
                        .get(0)
                        .shape())
                .isEqualTo("3x2x1");
        assertThat(ShapePrediction.rank(6, 1, SIZE, LINEAR, load("random,depth=1,span=2304M"))
                        .get(0)
                        .replicas())
                .isGreaterThanOrEqualTo(3);
        assertThat(ShapePrediction.rank(6, 1, SIZE, LINEAR, load("random,depth=1,reads=30,fua=on"))
                        .get(0)
                        .shape())
                .isEqualTo("6x1x1");
    }

    @Test
    void onlyShapesThatHoldTheDataAreOffered() throws IOException {
        LoadTraits load = load("random");
        assertThat(ShapePrediction.rank(6, 2, 2 * SIZE, LINEAR, load))
                .extracting(ShapePrediction::shape)
                .containsExactly("3x1x2");
        assertThatThrownBy(() -> ShapePrediction.rank(6, 2, 4 * SIZE, LINEAR, load))
                .hasMessageContaining("do not fit");
    }
}
