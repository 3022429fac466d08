package dev.blkmimic.backend.engine;

import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.spi.Store;

/**
 * What the policies of one device are made from.
 *
 * @param extensions the plugins' providers
 * @param store where what is known of this device is kept
 * @param seed the start of all their chance
 */
public record PolicySources(Extensions extensions, Store store, long seed) {}
