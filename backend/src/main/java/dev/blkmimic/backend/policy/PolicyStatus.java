package dev.blkmimic.backend.policy;

import dev.blkmimic.backend.plugin.Spec;
import dev.blkmimic.spi.Plot;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What is known of a device's scheduler or shaper.
 *
 * @param spec the policy in service
 * @param fault why the chosen one was replaced, or null
 * @param figures what it publishes: numbers and strings
 * @param plots what it publishes for reports
 */
public record PolicyStatus(Spec spec, @Nullable String fault, Map<String, Object> figures, List<Plot> plots) {}
