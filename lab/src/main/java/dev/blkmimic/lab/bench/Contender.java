package dev.blkmimic.lab.bench;

import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.backend.plugin.Spec;
import org.jspecify.annotations.Nullable;

/**
 * One way to run the engine.
 *
 * @param label what tells it from the others
 * @param scheduler its scheduler
 * @param shaper its write shaper, if any
 * @param settings the rest of the engine
 * @param sideline background work, if any
 */
public record Contender(
        String label,
        Spec scheduler,
        @Nullable Spec shaper,
        EngineSettings settings,
        @Nullable Sideline sideline) {
    /** One without background work. */
    public Contender(String label, Spec scheduler, @Nullable Spec shaper, EngineSettings settings) {
        this(label, scheduler, shaper, settings, null);
    }

    /** The same with other background work, and a word more in its label. */
    public Contender beside(@Nullable Sideline other, String word) {
        return new Contender(label + " " + word, scheduler, shaper, settings, other);
    }
}
