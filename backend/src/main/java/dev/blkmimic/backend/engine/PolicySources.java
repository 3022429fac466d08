package dev.blkmimic.backend.engine;

import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.state.FaultRecord;
import dev.blkmimic.spi.Store;

/**
 * What the policies of one device are made from.
 *
 * @param extensions the plugins' providers
 * @param store where what is known of this device is kept
 * @param seed the start of all their chance
 * @param flushFault where a failed flush is remembered
 */
public record PolicySources(Extensions extensions, Store store, long seed, FaultRecord flushFault) {
    /** Keeps the flush fault in the store too. */
    public PolicySources(Extensions extensions, Store store, long seed) {
        this(extensions, store, seed, FaultRecord.in(store));
    }
}
