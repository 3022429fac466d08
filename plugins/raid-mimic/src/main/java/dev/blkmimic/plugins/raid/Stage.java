package dev.blkmimic.plugins.raid;

import dev.blkmimic.spi.Figures;
import dev.blkmimic.spi.shape.Stripe;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Where learning stands for one device, and so what becomes of its writes. */
sealed interface Stage permits Hunt, Upkeep, Settled {
    /** The experiment that streams are cut for at present, if any. */
    @Nullable
    Experiment experiment();

    /** The stripe, if one is known. */
    Optional<Stripe> stripe();

    /** Whether streams are cut at the stripe while there is no experiment. If not, they pass as they are. */
    boolean aligning();

    /** Notes that a request other than a piece has finished. */
    default void disturbed() {}

    /** Takes stock after a write has finished, between trials, and returns the stage that holds from now on. */
    Stage advance();

    /** What to remember across a restart, if anything. */
    Optional<Finding> finding();

    void report(Figures figures);
}
