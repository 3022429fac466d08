package dev.blkmimic.cli.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.spi.Provider;
import dev.blkmimic.spi.layout.LayoutProvider;
import dev.blkmimic.spi.shape.ShaperProvider;
import java.nio.file.Path;
import java.util.EnumMap;
import java.util.Map;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SimulationTest {
    @TempDir
    Path folder;

    @Test
    void everyCombinationKeepsThePromisesUnderEveryFault() {
        assertThat(run(0, Setup.COMBINATIONS)).containsOnlyKeys(Count.values());
    }

    @Test
    void aSeedRepeatsExactly() {
        for (long seed = 0; seed < Setup.COMBINATIONS; seed += 23) {
            assertThat(run(seed, 1)).as("seed %d", seed).isEqualTo(run(seed, 1));
        }
    }

    @Test
    void everyBuiltInLayoutAndShaperTakesPart() {
        assertThat(Setup.PLUGINS)
                .filteredOn(each -> each instanceof LayoutProvider || each instanceof ShaperProvider)
                .extracting(Provider::name)
                .containsExactlyInAnyOrderElementsOf(
                        Stream.concat(Setup.SHAPES.stream().map(Setup.Shape::layout), Setup.SHAPERS.stream())
                                .map(spec -> Spec.parse(spec).name())
                                .filter(name -> !name.equals(Setup.NONE) && !name.equals(Rogue.NAME))
                                .distinct()
                                .toList());
    }

    private Map<Count, Long> run(long first, int seeds) {
        Map<Count, Long> counts = new EnumMap<>(Count.class);
        LongStream.range(first, first + seeds).forEach(seed -> Simulator.run(seed, folder, counts));
        return counts;
    }
}
