package dev.blkmimic.cli;

import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.lab.bench.BackgroundLoad;
import dev.blkmimic.lab.bench.EngineSetup;
import dev.blkmimic.spi.background.FillerProvider;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The background work of a benchmark. */
final class BackgroundOptions {
    @Option(
            names = "--background",
            paramLabel = "SPEC",
            description =
                    "Background reads over the whole device: a workload, or scan[,until=PERCENT] for every block once.")
    private @Nullable String work;

    @Option(
            names = "--filler",
            paramLabel = "A,B,...",
            description =
                    "Ways to fit them in, each followed by its options: 'off', 'compete' or a filler (default: freeblock).")
    private String fillers = FillerProvider.DEFAULT;

    /** Whether the background work ends a run. */
    boolean isFinite() {
        return work != null
                && Spec.parse(work).name().equals("scan")
                && Spec.parseList(fillers).stream()
                        .noneMatch(filler -> filler.name().equals("off"));
    }

    /** Each contender with each filler. */
    List<EngineSetup> vary(List<EngineSetup> setups) {
        if (work == null) {
            return setups;
        }
        List<EngineSetup> varied = new ArrayList<>();
        for (EngineSetup setup : setups) {
            for (Spec filler : Spec.parseList(fillers)) {
                BackgroundLoad backgroundLoad = filler.name().equals("off")
                        ? null
                        : BackgroundLoad.of(Spec.parse(work), filler.name().equals("compete") ? null : filler);
                varied.add(setup.beside(backgroundLoad, filler.toString()));
            }
        }
        return varied;
    }
}
