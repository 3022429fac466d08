package dev.blkmimic.cli;

import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.spi.option.Spec;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that set up a device's engine, other than its scheduler. */
final class EngineOptions {
    private static final String STRIPE_SHAPER = "raid-mimic";

    @Option(
            names = "--stripe",
            paramLabel = "auto|off|SIZE[+OFFSET]",
            description =
                    "Find the storage's stripe and align writes to it, do neither, or align to this one (default: auto).")
    private String stripe = "auto";

    @Option(
            names = "--shaper",
            paramLabel = "NAME",
            description = "A write shaper with its options, in place of what --stripe chooses.")
    private @Nullable String shaper;

    @Option(
            names = "--deadline",
            paramLabel = "TIME",
            converter = Converters.Nanos.class,
            description = "The wait after which a request goes ahead of all younger ones (default: 5s).")
    private long deadlineNanos = EngineSettings.DEFAULT.deadlineNanos();

    @Option(
            names = "--merge",
            paramLabel = "SIZE",
            converter = Converters.Size.class,
            description = "The longest request that joining neighbours may make; 0 joins none (default: 1M).")
    private long mergeBytes = EngineSettings.DEFAULT.mergeBytes();

    EngineSettings settings() {
        return EngineSettings.DEFAULT.withDeadlineNanos(deadlineNanos).withMergeBytes((int)
                Math.min(mergeBytes, Integer.MAX_VALUE));
    }

    /** The write shaper to use, if any. */
    @Nullable
    Spec shaper() {
        if (shaper != null) {
            return Spec.parse(shaper);
        }
        Spec spec = Spec.parse(STRIPE_SHAPER);
        return stripe.equalsIgnoreCase("off")
                ? null
                : stripe.equalsIgnoreCase("auto") ? spec : spec.with("stripe", stripe);
    }
}
