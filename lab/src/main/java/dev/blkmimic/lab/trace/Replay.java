package dev.blkmimic.lab.trace;

import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.lab.workload.RequestSource;
import dev.blkmimic.lab.workload.Workload;
import dev.blkmimic.spi.Op;
import dev.blkmimic.spi.option.Option;
import dev.blkmimic.spi.option.Options;
import dev.blkmimic.spi.option.SettingException;
import java.io.IOException;
import java.util.List;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;

/** A trace as a workload. */
public final class Replay implements Workload {
    private static final Option<Double> FACTOR = Option.number("compress", 1, 0.01, 1e9, "");

    static final Option<Double> COMPRESS = new Option<>(
            "compress",
            "1",
            "divides the time between requests; max removes it",
            text -> text.equalsIgnoreCase("max")
                    ? Double.valueOf(Double.POSITIVE_INFINITY)
                    : FACTOR.parser().apply(text));
    static final Option<Boolean> DEPENDENT = Option.flag(
            "dependent", true, "hold a request, and all after it, while one for the same block is unanswered");
    static final Option<Integer> DEPTH = Option.integer(
            "depth", EngineSettings.MAX_ADMITTED, 1, EngineSettings.MAX_ADMITTED, "the most requests outstanding");

    /** What a replay takes. */
    public static final List<Option<?>> OPTIONS = List.of(COMPRESS, DEPENDENT, DEPTH);

    private final SortedTrace trace;
    private final Options options;
    private final Consumer<String> notices;

    /**
     * Creates one, which does not own the trace.
     *
     * @param options of {@link #OPTIONS}
     * @param notices is told, in each run, of every way in which the trace is changed to fit
     */
    public Replay(SortedTrace trace, Options options, Consumer<String> notices) {
        this.trace = trace;
        this.options = options;
        this.notices = notices;
    }

    @Override
    public RequestSource start(long diskBytes, RandomGenerator random) throws IOException {
        if (diskBytes == 0) {
            throw new SettingException("the disk is empty; replay on a larger one");
        }
        VolumeMapping volumeMapping = new VolumeMapping(trace.summary(), diskBytes);
        volumeMapping.notices().forEach(notices);
        return new ReplaySource(trace.read(), volumeMapping, options, notices);
    }

    @Override
    public boolean writes() {
        return trace.summary().count(Op.WRITE) + trace.summary().count(Op.TRIM) > 0;
    }

    @Override
    public boolean endless() {
        return false;
    }
}
