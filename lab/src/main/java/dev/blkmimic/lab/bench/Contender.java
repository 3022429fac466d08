package dev.blkmimic.lab.bench;

import dev.blkmimic.backend.engine.EngineSettings;
import dev.blkmimic.spi.option.Spec;
import org.jspecify.annotations.Nullable;

/**
 * One way to run the engine.
 *
 * @param label what tells it from the others
 * @param scheduler its scheduler
 * @param shaper its write shaper, if any
 * @param settings the rest
 */
public record Contender(
        String label, Spec scheduler, @Nullable Spec shaper, EngineSettings settings) {}
