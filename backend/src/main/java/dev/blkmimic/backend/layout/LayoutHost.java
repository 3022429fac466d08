package dev.blkmimic.backend.layout;

import dev.blkmimic.backend.linux.BufferPool;
import dev.blkmimic.backend.plugin.Extensions;
import dev.blkmimic.backend.state.MemoryStore;
import dev.blkmimic.spi.Clock;
import dev.blkmimic.spi.Store;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.Function;
import java.util.random.RandomGenerator;

/**
 * What layouts run in.
 *
 * @param extensions the plugins' providers
 * @param clock the time
 * @param waiter drives a layout while it starts and stops
 * @param buffers the buffers of its thread
 * @param stores gives the store of an identity, the same each time
 * @param scratchpads memory that outlives the process
 * @param random the source of ids and seeds, which guests must not be able to predict
 */
public record LayoutHost(
        Extensions extensions,
        Clock clock,
        Waiter waiter,
        BufferPool buffers,
        Function<String, Store> stores,
        Scratchpads scratchpads,
        RandomGenerator random) {
    /** A host that keeps nothing beyond its own life, and repeats from a seed. */
    public static LayoutHost inMemory(Extensions extensions, Clock clock, Waiter waiter, long seed) {
        Map<String, Store> stores = new HashMap<>();
        return new LayoutHost(
                extensions,
                clock,
                waiter,
                new BufferPool(),
                identity -> stores.computeIfAbsent(identity, unused -> new MemoryStore()),
                (id, bytes, readOnly) -> ByteBuffer.allocate(bytes),
                new SplittableRandom(seed));
    }
}
